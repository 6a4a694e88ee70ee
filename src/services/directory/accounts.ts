import type { Account } from "../../model/account.ts";
import { foldName, isClient, MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { accountNamed, parseAccount } from "../../store/accounts.ts";
import type { Statement } from "../../store/database.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";

/** By folded nickname. */
const sourceOf = perIsolate(() => new Source<Account>(accountNamed, parseAccount, 5000));

/** Accounts by nickname, as they were at most `CACHE_SECONDS` and a replica's lag ago. */
export class Accounts {
  readonly #mirror: Mirror;
  readonly #source: Source<Account>;

  constructor(mirror: Mirror, settings: Settings) {
    this.#mirror = mirror;
    this.#source = sourceOf(settings);
  }

  /** Has the account come along with the request's next read. */
  want(nickname: string): void {
    if (nickname.length <= MAX_NICKNAME_LENGTH) this.#mirror.want(this.#source, foldName(nickname));
  }

  /** The account, if it `willDo`. No is always the primary's answer. With `live`, so is yes. */
  async find(nickname: string, willDo: (account: Account) => boolean, live = false): Promise<Account | undefined> {
    if (nickname.length > MAX_NICKNAME_LENGTH) return undefined;
    const key = foldName(nickname);
    const account = await (live ? this.#mirror.live(this.#source, key) : this.#mirror.get(this.#source, key, willDo));
    return account && willDo(account) ? account : undefined;
  }

  findClient(clientId: string): Promise<Account | undefined> {
    return this.find(clientId, isClient);
  }

  /** Of two spellings of a client id, the one that names a client, and the first if both do. */
  async spellingOf(first: string, second: string): Promise<string> {
    for (const nickname of [first, second].filter(({ length }) => length <= MAX_NICKNAME_LENGTH)) {
      if (isClient((await this.#mirror.glance(this.#source, foldName(nickname)))?.value)) return nickname;
    }
    return (await this.findClient(first)) ? first : second;
  }

  /** Runs the writes, and reads the account in the same trip. */
  afterWrites(nicknameKey: string, writes: Statement[]): Promise<Account | undefined> {
    return this.#mirror.live(this.#source, nicknameKey, writes);
  }

  /** For an account that another query at the primary is about to bring along. */
  expect(nicknameKey: string): (json: string | null) => Account | undefined {
    return this.#mirror.expect(this.#source, nicknameKey);
  }

  forget(): void {
    this.#source.clear();
  }
}
