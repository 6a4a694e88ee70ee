import type { Account } from "../../model/account.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { NewGrant } from "../../store/grants.ts";
import { insertSessionGrant } from "../../store/grants.ts";
import type { LogoutNotice, Session } from "../../store/sessions.ts";
import { endLapsedSession, endSession, findSession, startSession, touchSession } from "../../store/sessions.ts";
import type { Signer } from "../tokens/signer.ts";
import { notifyClients } from "./backchannel.ts";

/** The person at a browser. */
export interface SignedIn {
  person: Account;
  authTime: number;
  cookieHash: string;
  /** Set when the person has proved who they are just now: the secret of the session that is yet to be stored. */
  newCookie?: string;
  /** With `newCookie`, the session that the browser had before. */
  replaces?: string | undefined;
}

/** A single-use request, pushed or from a device, that a grant depends on winning. */
export interface Claim {
  claim: Statement;
  claimed: Statement;
}

export type SessionGrant = Omit<NewGrant, "person" | "authTime">;

interface Uses {
  db: Database;
  settings: Settings;
  requester: Requester;
  signer: Signer;
}

/** Browsers' sessions, and the grants that come of them. */
export class Sessions {
  readonly #uses: Uses;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  async find(cookieHash: string | undefined): Promise<Session | undefined> {
    return cookieHash ? findSession(this.#uses.db, cookieHash) : undefined;
  }

  /** Stores a new session whose request, named by `loginFor`, waits for a further page. */
  async hold(signedIn: SignedIn, loginFor: string): Promise<void> {
    await this.#store(signedIn, [touchSession(this.#uses.settings, signedIn.cookieHash, { loginFor })]);
  }

  /** Stores the session and a pending grant in one trip. False if the claim was lost, or the session has ended. */
  async createGrant(signedIn: SignedIn, terms: SessionGrant, once?: Claim): Promise<boolean> {
    const { settings, requester } = this.#uses;
    const { person, authTime, cookieHash } = signedIn;
    const { id, client, scope, kind } = terms;
    const { insert, exists } = insertSessionGrant({ ...terms, person, authTime }, settings, cookieHash, once?.claimed);
    const hearsOfLogout = scope.split(" ").includes("openid") && kind === "code";
    const event = {
      event: "grant.created",
      actor: person.nickname,
      target: client.nickname,
      detail: { grant: id, scope },
    };
    const results = await this.#store(signedIn, [
      touchSession(settings, cookieHash, { clientId: hearsOfLogout ? client.id : undefined }),
      ...(once ? [once.claim] : []),
      insert,
      recordEvent(requester, event, IF_CHANGED),
      exists,
    ]);
    return results.length > 0;
  }

  /** A client's grant can outlive the session that it came from, so a `lapsedId` is ended too. */
  async end(session: Session | undefined, lapsedId: string | undefined): Promise<void> {
    const { db, requester, signer } = this.#uses;
    const statements = session ? endSession(session.cookieHash) : lapsedId && endLapsedSession(lapsedId);
    if (!statements) return;
    if (session) db.defer(recordEvent(requester, { event: "logout.succeeded", actor: session.person.nickname }));
    const [, notices] = await db.persist<[never, LogoutNotice]>(statements);
    await notifyClients(signer, notices, requester.requestId);
  }

  /** Runs the statements, after starting the session if it is new. Gives the rows of the last one. */
  async #store({ person, cookieHash, newCookie, replaces }: SignedIn, statements: Statement[]): Promise<unknown[]> {
    const { db, settings, requester, signer } = this.#uses;
    if (!newCookie) return (await db.persist(statements))[statements.length - 1] ?? [];

    const start = startSession(settings, person, cookieHash, replaces);
    // What is then still under the old cookie was another person's session, and this is its logout.
    const end = replaces ? endSession(replaces) : [];
    const all = [...start, ...end, ...statements];
    const results = await db.persist(all);
    if (end.length > 0) await notifyClients(signer, results[start.length + 1] as LogoutNotice[], requester.requestId);
    return results[all.length - 1] ?? [];
  }
}
