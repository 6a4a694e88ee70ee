import type { Account } from "../../model/account.ts";
import type { Proof } from "../../model/assurance.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { now } from "../../platform/clock.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import { nicknameOf } from "../../store/accounts.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { Claim, NewGrant } from "../../store/grants.ts";
import { insertSessionGrant } from "../../store/grants.ts";
import { ANY_NEW_NOTICE } from "../../store/logout-notices.ts";
import { endSession, otherPersonsSession } from "../../store/session-endings.ts";
import type { NewSession, Session, SessionUse } from "../../store/sessions.ts";
import { parseSession, personIsAsRead, sessionOf, startSession, touchSession } from "../../store/sessions.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";
import type { LogoutNotices } from "./logout-notices.ts";

/** The person at a browser. */
export interface SignedIn extends NewSession {
  /** Of a session that is stored. */
  id?: string;
  vouchedUntil?: number | null;
  /** Names the request that the person signed in for. */
  loginFor?: string | null;
  /** The account as a replica gave it, if the primary has not been asked. */
  unconfirmedJson?: string | undefined;
  /** Set when the person has proved who they are just now: the secret of the session that is yet to be stored. */
  newCookie?: string;
}

/** For a person who has proved who they are just now. `replaces` is the cookie that their browser had before. */
export function freshSignIn(
  person: Account,
  proof: Proof,
  replaces: string | undefined,
): SignedIn & { newCookie: string } {
  const newCookie = randomSecret();
  return { person, proof, authTime: now(), cookieHash: sha256(newCookie), newCookie, replaces };
}

export type SessionGrant = Omit<NewGrant, "person" | "authTime" | "proof">;

const SESSIONS = new Source(sessionOf, parseSession);

interface Uses {
  mirror: Mirror;
  db: Database;
  settings: Settings;
  requester: Requester;
  notices: LogoutNotices;
}

/** Browsers' sessions, and the grants that come of them. */
export class Sessions {
  readonly #uses: Uses;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  /** The browser's session, be it live or timed out. */
  async find(cookieHash: string | undefined): Promise<Session | undefined> {
    return cookieHash ? this.#uses.mirror.live(SESSIONS, cookieHash) : undefined;
  }

  /** Has the session come along with the request's next read, for `glance`. */
  want(cookieHash: string | undefined): void {
    if (cookieHash) this.#uses.mirror.want(SESSIONS, cookieHash);
  }

  /** The session as a replica has it. That decides nothing: a grant is stored only if the primary agrees. */
  async glance(cookieHash: string | undefined): Promise<(Session & SignedIn) | undefined> {
    if (!cookieHash) return undefined;
    const entry = await this.#uses.mirror.glance(SESSIONS, cookieHash);
    return entry?.value && { ...entry.value, unconfirmedJson: entry.confirmed ? undefined : entry.value.personJson };
  }

  /** Restarts the idle time, after the reply. */
  keepAlive({ cookieHash }: SignedIn): void {
    this.#uses.db.later(touchSession(this.#uses.settings, cookieHash, {}));
  }

  /** Changes a stored session's mark. That is deferred, so that a second look at the primary still finds the old one. */
  mark({ cookieHash }: SignedIn, loginFor: string): void {
    this.#uses.db.defer(touchSession(this.#uses.settings, cookieHash, { loginFor }));
  }

  /** Stores a new session whose request, named by `loginFor`, waits for a further page. */
  async hold(signedIn: SignedIn, loginFor: string | undefined, along: Statement[] = []): Promise<void> {
    await this.#store(signedIn, { loginFor }, along);
  }

  /** Stores the session and a pending grant in one trip. False if the claim was lost, or the session has ended. */
  async createGrant(
    signedIn: SignedIn,
    terms: SessionGrant,
    { once, loginFor }: { once: Claim | undefined; loginFor: string | undefined },
  ): Promise<boolean> {
    const { settings, requester } = this.#uses;
    const { person, authTime, proof, vouchedUntil, cookieHash, unconfirmedJson } = signedIn;
    const { id, client, scope } = terms;
    const conditions = [
      ...(once ? [once.claimed] : []),
      ...(unconfirmedJson ? [personIsAsRead(person.id, unconfirmedJson)] : []),
    ];
    const { insert, exists } = insertSessionGrant(
      { ...terms, person, authTime, proof, endsBy: vouchedUntil ?? undefined },
      settings,
      cookieHash,
      conditions,
    );
    const clientId = scope.split(" ").includes("openid") ? client.id : undefined;
    const event = {
      event: "grant.created",
      actor: person.nickname,
      target: client.nickname,
      detail: { grant: id, scope },
    };
    const statements = [...(once ? [once.claim] : []), insert, recordEvent(requester, event, IF_CHANGED), exists];
    return (await this.#store(signedIn, { clientId, loginFor }, statements)).length > 0;
  }

  /** Ends these sessions, whether or not their rows are still there: a client's grant can outlive its session. */
  async end(sessions: { accountId: string; id: string }[], along: Statement[] = []): Promise<void> {
    const { requester, notices } = this.#uses;
    await this.#persistAndNotify(
      sessions
        .flatMap((session) => [
          ...endSession(session, notices.issuer),
          recordEvent(requester, { event: "logout.succeeded", actor: nicknameOf(session.accountId) }, IF_CHANGED),
        ])
        .concat(along),
    );
  }

  /** Runs the statements, after starting or touching the session. Gives the rows of the last one. */
  async #store(signedIn: SignedIn, use: SessionUse, statements: Statement[]): Promise<unknown[]> {
    const { db, settings, requester, notices } = this.#uses;
    const { person, cookieHash, newCookie, replaces } = signedIn;
    const all = [
      // Another person's login in the same browser is the first one's logout.
      ...(replaces ? endSession(otherPersonsSession(replaces, person.id), notices.issuer) : []),
      ...(newCookie ? startSession(settings, signedIn, requester, use) : [touchSession(settings, cookieHash, use)]),
      ...statements,
    ];
    return (await (replaces ? this.#persistAndNotify(all) : db.persist(all)))[all.length - 1] ?? [];
  }

  async #persistAndNotify(statements: Statement[]): Promise<unknown[][]> {
    const results = await this.#uses.db.persist([...statements, ANY_NEW_NOTICE]);
    if (results[statements.length]?.length) this.#uses.notices.sendAfterReply();
    return results;
  }
}
