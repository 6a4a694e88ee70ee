// One call of a Worker's handler: its `waitUntil` work, and which of its storage calls the reply waited for.
import { AsyncLocalStorage } from "node:async_hooks";

const running = new AsyncLocalStorage();

/** The invocation that the calling code runs in, if any. */
export const currentInvocation = () => running.getStore();

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** In simulated time. So far apart that the time of the reply tells how many trips to the primary came before it. */
const DISTANCE = { primary: 1000, replica: 1 };
/** Real time in which the Worker can reply, or make its next storage calls, before one that is held goes on. */
const SETTLE_MS = 15;

export class Invocation {
  queries = 0;
  #replied = false;
  #lateWork = [];
  #dropsLateWork;
  #waits;
  #time = 0;
  #held = [];

  /** `waits` is a `{ primary, replica }` to which the trips that the reply waits for are added. */
  constructor({ dropsLateWork = false, waits } = {}) {
    this.#dropsLateWork = dropsLateWork;
    this.#waits = waits;
  }

  /** Gives the handler's result once its late work is done, or at once if that is dropped. */
  async run(handler) {
    const context = { waitUntil: (work) => this.#lateWork.push(work), passThroughOnException() {}, props: {} };
    const result = await running.run(this, handler, context);
    this.#replied = true;
    if (this.#waits) this.#waits.primary += Math.floor(this.#time / DISTANCE.primary);
    while (!this.#dropsLateWork && this.#lateWork.length > 0) await Promise.all(this.#lateWork.splice(0));
    return result;
  }

  /** Makes a storage call to the "primary" (KV counts as that) or a "replica". A dropped one never settles. */
  async travel(place, call) {
    if (this.#dropsLateWork) {
      // Late work may begin just before the reply, so the reply gets the chance to overtake it.
      await pause(0);
      if (this.#replied) return new Promise(() => {});
    }
    if (!this.#waits || this.#replied) return call();
    return new Promise((resolve) => {
      if (this.#held.push({ place, call, resolve, arrivesAt: this.#time + DISTANCE[place] }) === 1) this.#release();
    });
  }

  /** Answers the held calls one by one, in the order of simulated time. */
  async #release() {
    while (this.#held.length > 0) {
      if (!this.#replied) await pause(SETTLE_MS);
      const [{ place, call, resolve, arrivesAt }] = this.#held.sort((a, b) => a.arrivesAt - b.arrivesAt);
      if (this.#replied && this.#dropsLateWork) return;
      if (!this.#replied && place === "replica") this.#waits.replica++;
      this.#time = arrivesAt;
      const answer = call();
      await answer.catch(() => undefined);
      this.#held.shift();
      resolve(answer);
    }
  }
}
