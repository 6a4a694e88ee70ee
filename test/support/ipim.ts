// What a Worker under test meets at IPIM_URL. test/e2e/gateway.test.ts has the same over a real socket.
import { expect, onTestFinished, vi } from "vitest";

export const IPIM_URL = "https://pim.test/iPIM";
export const DATA_KEY = "the-first-data-key-of-these-tests";
export const GATEWAY = { IPIM_URL, IPIM_GATEWAY: "true", DATA_KEY };

/** An iPIM with these passwords by nickname. `answer(request, known)` can be replaced, and `requests` has all that came. */
export function startIpim(passwords = {}) {
  const ipim = { passwords, requests: [], answer: (_, known) => Response.json({}, { status: known ? 200 : 401 }) };
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, init) => {
    const request = new Request(url, init);
    ipim.requests.push(request);
    const [user, password] = ["iPIM-User", "iPIM-Pass"].map((name) => request.headers.get(name));
    return ipim.answer(request, ipim.passwords[user] === password);
  });
  onTestFinished(() => {
    spy.mockRestore();
    for (const { url, redirect, cache } of ipim.requests)
      expect([url.startsWith(`${IPIM_URL}/rest/api/`), redirect, cache], url).toEqual([true, "manual", "no-store"]);
  });
  return ipim;
}
