// What one version stores, the other opens. Both run with the released wrangler.toml, so without any later binding.
import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { checkOutRelease, RELEASES } from "../../scripts/release.ts";
import { newPem, unixNow } from "../support/keys.ts";
import { dump, ISSUER, ok, startDeployment, withPassword } from "./deployment.ts";
import {
  ACCESS,
  authorizeUrl,
  browserAt,
  EDITOR,
  exchange,
  PORTAL,
  PRINTER,
  RESOURCE,
  refresh,
  use,
  WEB,
} from "./use.ts";

const LISTS = ["users", "tenants", "resources", "grants", "blocks", "keys", "audit"];
const bearing = ({ access_token }) => ({ Authorization: `Bearer ${access_token}` });
const invalidGrant = { status: 400, body: { error: "invalid_grant" } };

async function listAll(server) {
  const lists = {};
  for (const name of LISTS) lists[name] = (await server.admin("GET", `/${name}`)).items;
  return lists;
}

describe.each(RELEASES)("release %s", (commit) => {
  const release = checkOutRelease(commit);
  afterAll(release.remove);

  test("today's migrations keep every value that it stored", async () => {
    const { released, today, DB, harness } = await startDeployment(release, { SIGNING_KEY_PEM: newPem() });
    onTestFinished(() => harness.close());
    await use(released);
    const before = await dump(DB);
    const empty = Object.keys(before).filter((table) => before[table].length === 0);
    expect(empty.sort()).toEqual(["admitted_change", "generated_keys"]);

    await today.migrate();
    const after = await dump(DB);
    for (const [table, rows] of Object.entries(before)) {
      expect(after[table], table).toHaveLength(rows.length);
      expect(after[table], table).toEqual(expect.arrayContaining(rows.map((row) => expect.objectContaining(row))));
    }
  });

  test("without a PEM, both versions sign with a generated key, and the released one keeps its key", async () => {
    const { released, today, harness } = await startDeployment(release);
    onTestFinished(() => harness.close());
    const early = await ok(released.token(WEB, "client_credentials"));
    await today.migrate();
    expect((await released.cron()).outcome).toBe("ok");
    await ok(released.check(bearing(early)));
    for (const server of [released, today]) {
      await ok(server.check(bearing(await ok(server.token(WEB, "client_credentials")))));
    }
  });

  describe.each([
    ["an upgrade: today's Worker opens what was stored before the migrations", "released", "today", false],
    ["a late deploy: the released Worker goes on after the migrations", "released", "released", false],
    [
      "a gradual deployment: today's Worker opens what the released one stores in today's schema",
      "released",
      "today",
      true,
    ],
    ["a rollback: the released Worker opens what today's stores", "today", "released", true],
  ])("%s", (_, writer, reader, migratedFirst) => {
    // The tests of a case share one deployment, and follow each other as its users' calls would.
    let [deployment, server, held, listed] = [];

    beforeAll(async () => {
      deployment = await startDeployment(release, { SIGNING_KEY_PEM: newPem() });
      if (migratedFirst) await deployment.today.migrate();
      held = await use(deployment[writer]);
      listed = await listAll(deployment.released);
      await deployment.today.migrate();
      server = deployment[reader];
    });
    afterAll(() => deployment?.harness.close());

    test("it is healthy, and after its cron trigger the admin API lists everything as before", async () => {
      expect(await ok(server.json("/health"))).toMatchObject({ status: "ok", key: { mode: "pem" } });
      expect((await server.cron()).outcome).toBe("ok");
      expect(LISTS.filter((name) => listed[name].length === 0)).toEqual([]);
      expect(await listAll(server)).toMatchObject(listed);
    });

    test("every kind of hash takes its password, again after an upgrade of the hash, and no other", async () => {
      const { results } = await deployment.DB.prepare("SELECT password_hash AS hash FROM accounts").all();
      const kinds = results.flatMap(({ hash }) => hash?.split("$")[1] ?? []);
      expect(kinds).toEqual(expect.arrayContaining(["scrypt", "sha256", "2a", "2b", "2y"]));
      expect((await server.admin("POST", "/imports", { users: [held.imported] })).items).toMatchObject([
        { action: "none", password: "same" },
      ]);

      const bcrypts = ["bcrypt-2a", "bcrypt-2b", "bcrypt-2y", "imported"].map((name) => [name, "from-ipim"]);
      for (const [nickname, password] of [...bcrypts, bcrypts[0], ...held.shopSecrets.map((text) => ["shop", text])]) {
        expect(await ok(server.check(withPassword(nickname, password)))).toMatchObject({ nickname, tenantId: 1 });
      }
      await server.admin("PATCH", "/users/ipim-web", { tenants: [{ id: 1 }, { id: 7 }] });
      const joerg = { username: "JÖRG", password: "größer als zwölf €", scope: "client:7" };
      const { access_token } = await ok(server.token(WEB, "password", joerg));
      expect(decodeJwt(access_token)).toMatchObject({ preferred_username: "Jörg", ipim_client_levels: [71] });
      expect((await server.check(withPassword("bcrypt-2b", "wrong"))).status).toBe(401);
    });

    test("a client's registered key and a registered resource still count", async () => {
      const claims = { iss: "signer", sub: "signer", aud: ISSUER, jti: crypto.randomUUID(), exp: unixNow() + 60 };
      const assertion = {
        client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
        client_assertion: await held.key.sign(claims),
      };
      await ok(server.token(["signer"], "client_credentials", assertion));
      const { access_token } = await ok(
        server.token(PORTAL, "client_credentials", { scope: "client:1", resource: RESOURCE }),
      );
      expect(decodeJwt(access_token).aud).toContain(RESOURCE);
    });

    test("access tokens pass, and refresh tokens give the same access", async () => {
      const keys = createLocalJWKSet(await ok(server.json("/rest/api/oauth2/jwks")));
      for (const [tokens, client] of [
        [held.tokens, PORTAL],
        [held.rotated, PORTAL],
        [held.byPassword, WEB],
      ]) {
        const { sub, aud, scope, client_id, ipim_client_id, ipim_client_levels, auth_time } = decodeJwt(
          tokens.access_token,
        );
        expect(await ok(server.check(bearing(tokens)))).toMatchObject({ subject: sub, nickname: "editor" });
        const { payload } = await jwtVerify((await ok(refresh(server, tokens, client))).access_token, keys);
        expect(payload).toMatchObject({ sub, aud, scope, client_id, ipim_client_id, ipim_client_levels, auth_time });
      }
      await ok(server.check(bearing(held.machine)));
      await ok(server.json("/oauth2/userinfo", { headers: bearing(held.tokens) }));
      const introspection = server.post("/rest/api/oauth2/introspect", PORTAL, { token: held.tokens.access_token });
      expect(await ok(introspection)).toMatchObject({ active: true });
    });

    test("what was revoked, spent, disabled or blocked stays so", async () => {
      for (const tokens of [held.revoked, held.withdrawn])
        expect((await server.check(bearing(tokens))).status).toBe(401);
      expect(await refresh(server, held.revoked)).toMatchObject(invalidGrant);
      expect(await exchange(server, held.spentCode)).toMatchObject(invalidGrant);
      expect((await server.check(withPassword("disabled", "a-right-password"))).status).toBe(401);
      expect((await server.check(withPassword("blocked", "a-right-password"))).status).toBe(429);
    });

    test("a code is redeemed once, from KV and from D1", async () => {
      const { CODES } = deployment;
      for (const code of held.codes) {
        const { id_token } = await ok(exchange(server, code));
        expect(decodeJwt(id_token)).toMatchObject({ nonce: "the-nonce", sid: decodeJwt(held.tokens.id_token).sid });
        expect(await exchange(server, code)).toMatchObject(invalidGrant);
        if (code !== held.codes[0]) break;
        // The second code then has only D1's copy.
        const { keys } = await CODES.list();
        expect(keys).not.toEqual([]);
        for (const { name } of keys) await CODES.delete(name);
      }
    });

    test("the browser is still signed in, and finishes a pushed request and a device login", async () => {
      const browser = browserAt(server, held.cookies);
      for (const url of [authorizeUrl(), authorizeUrl({ request_uri: held.pushed.request_uri })]) {
        await ok(exchange(server, (await browser.open(url)).answer.code));
      }
      await (await browser.open(held.device.verification_uri_complete)).submit({ decision: "allow" });
      const { device_code } = held.device;
      await ok(server.token(PRINTER, "urn:ietf:params:oauth:grant-type:device_code", { device_code }));
    });

    test("logout ends the session and its grants, and the person can sign in again", async () => {
      const browser = browserAt(server, held.cookies);
      await browser.open(`${ISSUER}/logout?id_token_hint=${held.tokens.id_token}`);
      expect((await server.check(bearing(held.tokens))).status).toBe(401);
      const page = await browserAt(server, held.cookies).open(authorizeUrl());
      await ok(exchange(server, (await page.submit(EDITOR)).answer.code));
    });

    test("the admin API changes and deletes what is stored", async () => {
      const { admin, check } = server;
      await admin("DELETE", "/blocks/blocked");
      await ok(check(withPassword("blocked", "a-right-password")));
      await admin("DELETE", "/users/shop/previous-secret");
      expect((await check(withPassword("shop", held.shopSecrets[0]))).status).toBe(401);
      await admin("PUT", "/users/disabled", { ...ACCESS, password: "another-password" });
      await ok(check(withPassword("disabled", "another-password")));
      await admin("POST", "/imports", { users: [{ ...held.imported, nickname: "second" }] });
      await admin("DELETE", `/grants/${listed.grants[0].id}`);
      await admin("POST", "/users/editor/sign-out");
      expect((await check(bearing(held.byPassword))).status).toBe(401);
      for (const path of ["/keys/announced", "/resources/supply", "/tenants/7?force=true", "/users/editor"]) {
        await admin("DELETE", path);
      }
      expect((await check(withPassword("editor", EDITOR.password))).status).toBe(401);
    });

    test("the cron trigger deletes what has expired", async () => {
      const tables = [
        "grants",
        "sessions",
        "spent_ids",
        "pushed_requests",
        "device_requests",
        "throttle",
        "known_sources",
      ];
      const { DB } = deployment;
      await (await browserAt(server).open(authorizeUrl())).submit({
        username: "blocked",
        password: "a-right-password",
      });
      await DB.batch(tables.map((table) => DB.prepare(`UPDATE ${table} SET expires_at = 1`)));
      await DB.batch(["grants", "sessions"].map((table) => DB.prepare(`UPDATE ${table} SET ends_at = 1`)));
      expect((await server.cron()).outcome).toBe("ok");
      const left = await dump(DB);
      expect(tables.filter((table) => left[table].length > 0)).toEqual([]);
    });
  });
});
