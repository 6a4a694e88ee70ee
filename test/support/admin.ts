import { expect } from "vitest";
import { ADMIN, ipimHeaders, startServer } from "./server.ts";

export const API = "/iPIM/admin/api";

/** Calls the admin API with these headers, by default as the demo administrator. */
export const callerOf =
  (server, credentials = ipimHeaders(ADMIN)) =>
  (method, path, body, headers = {}) =>
    server.json(API + path, { method, headers: { ...credentials, ...headers }, body: body && JSON.stringify(body) });

/** A fresh isolate, and `api` to administer it. */
export function startAdmin(overrides) {
  const server = startServer(overrides);
  return { server, api: callerOf(server) };
}

let serial = 0;

export const freshName = () => `user-${++serial}`;

/** Asserts an RFC 9457 reply, and that its detail names the cause. */
export function expectProblem(reply, status, detail = /./) {
  expect({ http: reply.status, type: reply.headers.get("Content-Type"), body: reply.body }).toMatchObject({
    http: status,
    type: "application/problem+json",
    body: { status, title: expect.any(String), detail: expect.stringMatching(detail) },
  });
}

export function expectBadField(reply, field, message = /./, status = 400) {
  expectProblem(reply, status);
  expect(reply.body.errors).toContainEqual({ field, message: expect.stringMatching(message) });
}

/** Every item of a listing, read in small pages. */
export async function readAll(api, path, limit = 2) {
  const items = [];
  for (let page = 0, cursor = ""; cursor !== null; page++) {
    expect(page).toBeLessThan(200);
    const { body } = await api("GET", `${path}${path.includes("?") ? "&" : "?"}limit=${limit}&cursor=${cursor}`);
    expect(body.items.length).toBeLessThanOrEqual(limit);
    items.push(...body.items);
    cursor = body.nextCursor;
  }
  return items;
}
