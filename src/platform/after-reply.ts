import { asAuthError } from "./errors.ts";

/** Work that the caller need not wait for. The platform may drop it, so no guarantee may rest on it. */
export class AfterReply {
  #tasks: (() => Promise<unknown>)[] = [];

  add(task: () => Promise<unknown>): void {
    this.#tasks.push(task);
  }

  get isEmpty(): boolean {
    return this.#tasks.length === 0;
  }

  /** Also runs what a task adds. The reply has gone, so a failure is only logged. */
  async run(requestId: string): Promise<void> {
    while (!this.isEmpty) {
      const tasks = this.#tasks.splice(0);
      await Promise.all(tasks.map((task) => task().catch((error: unknown) => asAuthError(error, requestId))));
    }
  }
}
