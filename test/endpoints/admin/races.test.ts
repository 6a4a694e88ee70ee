import { afterEach, describe, expect, it } from "vitest";
import { callerOf, expectBadField, expectProblem, freshName, startAdmin } from "../../support/admin.ts";
import { nextWrites } from "../../support/faults.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { check } from "../../support/flows.ts";
import { ADMIN, addAccount, addClient, ipimHeaders, rows, runSql, useDemoData } from "../../support/server.ts";

useDemoData();

/** An isolate behind the fault layer that has already checked the administrator's password. */
async function startFaulty(admin = ADMIN) {
  const server = startFaultyServer();
  const api = callerOf(server, ipimHeaders(admin));
  await api("GET", "/tenants");
  return { server, api };
}

/** Lets `rival` run between the next request's read and its write. */
function beforeNextWrite({ d1 }, rival) {
  d1.fault = async ({ writes }) => {
    if (!writes) return;
    d1.fault = () => undefined;
    await rival();
  };
}

const eventsOf = async (target) => (await rows("SELECT event FROM audit WHERE target = ?", target)).map((e) => e.event);

describe("the last administrator", () => {
  const permissions = ["ipim-auth.admin"];
  afterEach(() =>
    runSql([
      "UPDATE accounts SET active = 1 WHERE nickname = 'admin'",
      "DELETE FROM permissions WHERE permission = 'ipim-auth.admin' AND account_id IN (SELECT id FROM accounts WHERE nickname LIKE 'account-%')",
    ]),
  );

  it.for([
    ["DELETE"],
    ["PUT", {}],
    ["PATCH", { active: false }],
    ["PATCH", { permissions: ["ipim-core.api"] }],
    ["PATCH", { password: null }],
    ["PATCH", { apiuser: true, client: { public: true } }],
  ])("cannot be lost by %s %j, whatever accounts hold the permission and cannot use it", async ([method, body]) => {
    const { api } = startAdmin();
    await addAccount({ permissions, password: null });
    await addClient({ permissions, client: { public: true } });
    await api("PATCH", `/users/${(await addAccount({ permissions })).nickname}`, { active: false });
    expectProblem(await api(method, "/users/admin", body), 409, /last administrator/);
    expect((await api("GET", "/users/admin")).body).toMatchObject({ active: true, permissions });
    expect(await eventsOf("admin")).toEqual([]);
  });

  it("survives two administrators removing each other at once", async () => {
    const second = await addAccount({ permissions });
    const { server, api } = await startFaulty();
    const rival = callerOf(startAdmin().server, ipimHeaders(second));
    beforeNextWrite(server, () => rival("PATCH", "/users/admin", { active: false }));
    expectProblem(await api("DELETE", `/users/${second.nickname}`), 409, /last administrator/);
    expect((await rival("GET", "/users/admin")).body.active).toBe(false);
  });
});

describe("a change that another overtakes", () => {
  it("loses neither a disable nor a new password", async () => {
    const { server, api } = await startFaulty();
    const { nickname } = await addAccount();
    const path = `/users/${nickname}`;
    beforeNextWrite(server, () => startAdmin().api("PATCH", path, { active: false, password: "new" }));
    expect((await api("PATCH", path, { name: "Late" })).body).toMatchObject({ name: "Late", active: false });
    await api("PATCH", path, { active: true });
    expect((await check(server, ipimHeaders({ nickname, password: "new" }))).status).toBe(200);
  });

  it("does not bring a deleted account back", async () => {
    const { server, api } = await startFaulty();
    const path = `/users/${(await addAccount()).nickname}`;
    beforeNextWrite(server, () => startAdmin().api("DELETE", path));
    expectProblem(await api("PATCH", path, { name: "Late" }), 404);
  });

  it("does not join a tenant that has just been deleted", async () => {
    const { server, api } = await startFaulty();
    await api("PUT", "/tenants/5", { name: "five" });
    beforeNextWrite(server, () => startAdmin().api("DELETE", "/tenants/5"));
    expectBadField(await api("PUT", "/users/late", { tenants: [{ id: 5 }] }), "tenants", /no tenant 5/);
  });

  it("keeps every one of several simultaneous patches", async () => {
    const { api } = await startFaulty();
    const path = `/users/${(await addAccount()).nickname}`;
    const names = ["a", "b", "c", "d", "e"];
    await Promise.all(names.map((name) => api("PATCH", path, { attributes: { [name]: "1" } })));
    expect(Object.keys((await api("GET", path)).body.attributes).sort()).toEqual(names);
  });
});

describe("when D1 fails", () => {
  it.for(["before", "after"])("%s the commit, each change is made and recorded once", async (how) => {
    const { server, api } = await startFaulty();
    const client = { nickname: freshName(), password: "old" };
    const path = `/users/${client.nickname}`;
    const failingOnce = (...call) => {
      server.d1.fault = nextWrites(1, how);
      return api(...call);
    };
    const body = { apiuser: true, password: "old", tenants: [{ id: 1 }], permissions: ["a.b"] };
    expect((await failingOnce("PUT", path, body)).status).toBe(201);
    const { secret } = (await failingOnce("POST", `${path}/secret`, { overlapSeconds: 600 })).body;
    for (const password of ["old", secret]) expect((await server.token({ ...client, password })).status).toBe(200);
    expect((await failingOnce("DELETE", path)).status).toBe(204);
    expect(await eventsOf(client.nickname)).toEqual(["user.created", "user.secret_generated", "user.deleted"]);
  });

  it("a repeated batch does not undo what was stored in between", async () => {
    const { server, api } = await startFaulty();
    const path = "/resources/moving";
    server.d1.fault = ({ writes }) => {
      if (!writes) return undefined;
      beforeNextWrite(server, () => startAdmin().api("DELETE", path));
      return "after";
    };
    expect((await api("PUT", path, { uri: "https://api.test/", audience: "a" })).status).toBe(201);
    expectProblem(await api("GET", path), 404);
  });

  it("for good, the answer is 503 with Retry-After", async () => {
    const { server, api } = await startFaulty();
    server.d1.down = true;
    const reply = await api("PUT", "/users/never", {});
    expectProblem(reply, 503);
    expect(reply.headers.get("Retry-After")).toBe("2");
  });
});

describe("production's limits", () => {
  it("hold for the largest import request", async () => {
    const { server, api } = await startFaulty();
    const users = Array.from({ length: 250 }, () => ({ nickname: freshName(), apiuser: true, tenants: [{ id: 1 }] }));
    server.d1.trips.length = 0;
    expect((await api("POST", "/imports", { users })).status).toBe(200);
    expect(server.d1.trips.flat().length).toBeLessThan(20);
    expect(await eventsOf(users[249].nickname)).toEqual(["user.created"]);
  });

  it.for(["users", "users?tenant=1&q=a", "tenants", "resources", "grants", "grants?user=editor", "blocks", "audit"])(
    "a page of %s is read from an index, without sorting",
    async (path) => {
      const { server, api } = await startFaulty();
      expect((await api("GET", `/${path}`)).status).toBe(200);
      const [{ text, values }] = server.d1.trips.at(-1);
      const plan = (await rows(`EXPLAIN QUERY PLAN ${text}`, ...values)).map(({ detail }) => detail);
      expect(plan[0]).toMatch(/^SEARCH .*[<>]/);
      expect(plan.join()).not.toContain("TEMP B-TREE");
    },
  );
});
