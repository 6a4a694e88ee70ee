// The clients' back-channel endpoints, in place of `fetch`, and the logout notices that they are owed.
import assert from "node:assert/strict";
import { unixNow } from "../support/keys.ts";

export const LOGOUT_URI = "https://app.test/logout";
const CRON_SECONDS = 600;
const RETRY_SECONDS = 86_400;

export class Notices {
  clientsDown = false;
  #world;
  #realFetch = globalThis.fetch;
  #sentFor = new Set();
  #delivered = new Set();
  #owed = [];

  constructor(world) {
    this.#world = world;
    globalThis.fetch = async (url, init) => {
      const token = new URLSearchParams(await new Request(url, init).text()).get("logout_token");
      const { sid, aud } = JSON.parse(Buffer.from(token.split(".")[1], "base64url").toString());
      this.#sentFor.add(sid);
      if (this.clientsDown) return new Response(null, { status: 503 });
      this.#delivered.add(`${sid} ${aud}`);
      world.count("notices");
      return new Response();
    };
  }

  close() {
    globalThis.fetch = this.#realFetch;
  }

  /** For grants whose session has just ended. A client is owed a notice if it was signed in until then. */
  owe(grants) {
    for (const { idToken, revoked, doubtful, idleEndsAt, epochs, client, session } of grants) {
      if (!idToken || revoked || doubtful || unixNow() >= idleEndsAt) continue;
      this.#owed.push({ key: `${session.sid} ${client.nickname}`, client, epoch: epochs.client, at: unixNow() });
    }
  }

  expectOnlyOfEndedSessions() {
    for (const { sid, loggedOut, doubtful, epoch, person } of this.#world.sessions)
      if (this.#sentFor.has(sid)) assert(loggedOut || doubtful || epoch !== person.epoch, "no notice without a logout");
  }

  /** Lets the clients recover and the cron trigger run, until all that is owed has arrived. */
  async expectDelivered() {
    this.clientsDown = false;
    for (;;) {
      this.#owed = this.#owed.filter(({ key, client, epoch }) => !this.#delivered.has(key) && client.epoch === epoch);
      if (this.#owed.length === 0) return;
      assert(unixNow() < this.#owed[0].at + RETRY_SECONDS, "a logout notice arrives");
      this.#world.advance(CRON_SECONDS);
      await this.#world.healthy.runCron();
    }
  }
}
