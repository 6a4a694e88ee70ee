import { once } from "node:events";
import { connect, type Socket } from "node:net";

export interface Reply {
  status: number;
  head: string;
  body: string;
}

const TIMEOUT_MS = 60_000;

/** An HTTP/1.1 request as it goes on the wire. With a form it is a POST. */
export function wire(url: string, headers: Record<string, string> = {}, form?: Record<string, string>): string {
  const { host, pathname, search } = new URL(url);
  const body = form ? new URLSearchParams(form).toString() : "";
  const ofBody = form && { "Content-Type": "application/x-www-form-urlencoded", "Content-Length": body.length };
  const lines = Object.entries({ Host: host, ...headers, ...ofBody }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${form ? "POST" : "GET"} ${pathname}${search} HTTP/1.1\r\n${lines.join("")}\r\n${body}`;
}

/** One keep-alive connection on loopback. Node's own HTTP clients cost more per request than the servers measured. */
export class Connection {
  readonly #socket: Socket;
  #received = "";
  #waiting: PromiseWithResolvers<Reply> | undefined;

  private constructor(socket: Socket) {
    this.#socket = socket.setEncoding("latin1").setNoDelay().setTimeout(TIMEOUT_MS);
    socket.on("data", (text: string) => this.#read(text));
    socket.on("timeout", () => socket.destroy());
    socket.on("error", (error) => this.#waiting?.reject(error));
    socket.on("close", () => this.#waiting?.reject(new Error("The connection closed before the reply.")));
  }

  static async open(origin: string): Promise<Connection> {
    const socket = connect(Number(new URL(origin).port), "127.0.0.1");
    await once(socket, "connect");
    return new Connection(socket);
  }

  /** Fails on any status but the expected one, so an error is never counted as work done. */
  async send(request: string, status = 200): Promise<Reply> {
    this.#waiting = Promise.withResolvers();
    this.#socket.write(request);
    const reply = await this.#waiting.promise;
    if (reply.status !== status)
      throw new Error(`Expected ${status}, got ${reply.status}: ${reply.body.slice(0, 200)}`);
    return reply;
  }

  close(): void {
    this.#socket.destroy();
  }

  #read(text: string): void {
    this.#received += text;
    const split = this.#received.indexOf("\r\n\r\n");
    if (split < 0) return;
    const [head, body] = [this.#received.slice(0, split), this.#received.slice(split + 4)];
    const length = /^content-length: (\d+)/im.exec(head)?.[1];
    if (length === undefined) this.#waiting?.reject(new Error("The reply has no Content-Length."));
    else if (body.length < Number(length)) return;
    this.#received = "";
    this.#waiting?.resolve({ status: Number(head.slice(9, 12)), head, body });
  }
}
