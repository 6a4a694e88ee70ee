import { describe, expect, test } from "vitest";
import { callerOf, expectProblem, startAdmin } from "../../support/admin.ts";
import { bearer, check, expectError } from "../../support/flows.ts";
import { addClient, ipimHeaders, startServer, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

test.each(["permissions", "Permission", "permission[]", "permision", "audiences", "audiance"])(
  "auth/check refuses the near miss %s",
  async (name) => {
    expectError(await check(startServer(), ipimHeaders(WEB), `?${name}=x.y`), 400, "invalid_request", /nearly/);
  },
);

test("auth/check ignores the rest of a caller's query", async () => {
  expect((await check(startServer(), ipimHeaders(WEB), "?page=2&version=1&session=x")).status).toBe(200);
});

describe("a number that is used again", () => {
  async function tenantWithClient(id) {
    const { server, api } = startAdmin();
    const put = (levels) => api("PUT", `/tenants/${id}`, { name: `t${id}`, levels });
    await put([1, 2]);
    const client = await addClient({ tenants: [id] });
    const token = async () => bearer((await server.token(client)).body.access_token);
    return { server, api, put, client, token };
  }

  test("does not revive a deleted tenant's tokens, and new ones work", async () => {
    const { server, api, put, client, token } = await tenantWithClient(7);
    for (const _ of ["first", "second"]) {
      const old = await token();
      expect((await check(server, old)).status).toBe(200);
      await api("DELETE", "/tenants/7?force=true");
      await put([1, 2]);
      await api("PATCH", `/users/${client.nickname}`, { tenants: [{ id: 7 }] });
      expect((await check(server, old)).status).toBe(401);
    }
  });

  test("does not give a deleted level's successor to older tokens", async () => {
    const { server, put, token } = await tenantWithClient(8);
    const old = await token();
    await put([1]);
    await put([1, 2]);
    expect((await check(server, old)).body.levelIds).toEqual([1]);
    expect((await check(server, await token())).headers.get("X-Auth-Level-Ids")).toBe("1 2");
  });
});

test("a token for the admin API and another works, is warned of, and can be forbidden", async () => {
  const client = await addClient({ permissions: ["ipim-auth.admin", "ipim-core.api"] });
  const ask = (server, scope) => server.token(client, { grant_type: "client_credentials", scope });
  const [open, strict] = [startServer(), startServer({ SEPARATE_ADMIN_TOKENS: "true" })];
  const mixed = bearer((await ask(open, "ipim-auth.admin ipim-core.api")).body.access_token);
  const warning = { check: "admin tokens", level: "warn", message: expect.stringContaining(client.nickname) };
  expect((await callerOf(open, mixed)("GET", "/status")).body.findings).toContainEqual(warning);

  expectProblem(await callerOf(strict, mixed)("GET", "/status"), 403, /another API/);
  expectError(await ask(strict, "ipim-auth.admin ipim-core.api"), 400, "invalid_scope", /of its own/);
  const alone = bearer((await ask(strict, "ipim-auth.admin")).body.access_token);
  expect((await callerOf(strict, alone)("GET", "/status")).body.findings).not.toContainEqual(warning);
});
