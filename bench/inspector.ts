import { once } from "node:events";
import type { Workerd } from "./workerd.ts";

export interface Inspector extends Disposable {
  call<Result>(method: string, params?: object): Promise<Result>;
}

/** The DevTools protocol, spoken to a Worker that was started with `inspect`. */
export async function inspect({ miniflare }: Workerd): Promise<Inspector> {
  const url = new URL("/measured", await miniflare.getInspectorURL());
  const socket = new WebSocket(url, { headers: { Origin: "http://localhost" } });
  const signal = AbortSignal.timeout(120_000);
  await once(socket, "open", { signal });
  let calls = 0;
  return {
    call: (method, params) =>
      new Promise((resolve, reject) => {
        const id = ++calls;
        signal.addEventListener("abort", () => reject(new Error(`The inspector did not answer ${method}.`)));
        socket.addEventListener("message", ({ data }) => {
          const message = JSON.parse(String(data));
          if (message.id === id) resolve(message.result);
        });
        socket.send(JSON.stringify({ id, method, params }));
      }),
    [Symbol.dispose]: () => socket.close(),
  };
}
