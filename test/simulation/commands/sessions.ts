// What people do in their browsers.
import assert from "node:assert/strict";
import { authorizeUrl, browserOf } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { basic, ISSUER } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";
import { accept, hasEnded, isDead, keep, pickFrom, pickGrant, shareAccess } from "../rules.ts";
import { DAY, HOUR, PERMISSIONS } from "../world.ts";

const SESSION_COOKIE = "__Host-ipim_session";
const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";

function agentWith(server, cookies) {
  const agent = browserOf(server);
  for (const [name, value] of cookies) agent.cookies.set(name, value);
  return agent;
}

/** Whether the session's cookie must still work. Only its first hours count, so that its use needs no tracking. */
const isLive = (session) => session && !hasEnded(session) && !session.doubtful && unixNow() < session.at + 8 * HOUR;

/** The grant that a person is about to give: a plain one, an OpenID one, or one with `offline_access`. */
function draftGrant(world, { pick, variant }) {
  const [person, client] = [pickFrom(world.people, pick), pickFrom(world.clients, pick >> 2)];
  const tenant = 1 + (variant % 2);
  const openid =
    client.permissions.length > 0 ? pickFrom(["", "", "openid", "openid", "openid offline_access"], pick) : "";
  const permissions = client.permissions.filter((name) => person.permissions.includes(name));
  return {
    person,
    client,
    tenant,
    permissions,
    scope: [`client:${tenant}`, ...(openid ? [...client.permissions, openid] : [])].join(" "),
    endsWithSession: openid === "openid",
    resources: [],
    tokens: [],
    allowed: shareAccess([person, client], { tenant, permissions }),
    credentials: typed(person),
    epochs: { person: person.epoch, client: client.epoch },
    endedSids: world.sessions.filter(hasEnded).map(({ sid }) => sid),
    createdAt: unixNow(),
    endsAt: unixNow() + 90 * DAY,
  };
}

/** Opens `url`, and types the password if asked. `settle` then notes the session, and says whether the model follows. */
async function signIn(world, server, grant, browser, url) {
  const { person, client, credentials } = grant;
  const agent = agentWith(server, browser.cookies);
  const wasOver = !browser.session || hasEnded(browser.session);
  let page = await world.insist(() => agent.open(url));
  const asked = Boolean(page.input("password"));
  if (asked) page = await world.insist(() => page.submit(credentials));
  if (!asked && wasOver) assert(!page.answer.code && !page.html.includes('"decision"'), "an ended session stays so");

  function settle() {
    // Nothing tells whether the password was checked before the administrator's sign-out or after it.
    if (asked && person.signedOutIn === world.taken) {
      person.browser = { cookies: new Map() };
      return false;
    }
    if (agent.cookies.get(SESSION_COOKIE) !== browser.cookies.get(SESSION_COOKIE)) {
      browser.session = { person, browser, epoch: grant.epochs.person, at: unixNow() };
      world.sessions.push(browser.session);
    }
    person.browser = Object.assign(browser, { cookies: agent.cookies });
    const heldBy = (account, name) => world.statesOf(account, true).some((state) => state.permissions.includes(name));
    grant.session = browser.session;
    grant.doubtful = !world.isSettled(client) || world.taken.has(person);
    if (grant.doubtful) grant.permissions = PERMISSIONS.filter((name) => heldBy(person, name) && heldBy(client, name));
    return true;
  }
  return { page, settle };
}

export async function login(world, server, command) {
  const grant = draftGrant(world, command);
  const { person, client, scope } = grant;
  if (!world.take(person.browser)) return undefined;
  const served = world.resources.filter(({ permission }) => grant.permissions.includes(permission));
  grant.resources = served.slice(0, pickFrom([0, 0, 0, 0, 1, 2, 2], command.pick + command.variant));
  const url = authorizeUrl(client, { scope }) + grant.resources.map(({ uri }) => `&resource=${uri}`).join("");
  const browser = command.variant < 6 ? person.browser : { cookies: new Map() };
  const { page, settle } = await signIn(world, server, grant, browser, url);
  return () => {
    if (!settle()) return;
    if (!grant.doubtful && grant.resources.every(({ deletedAt }) => deletedAt > unixNow()))
      assert.equal("code" in page.answer, grant.allowed, `a login gives a code: ${page.location ?? page.text}`);
    if (!page.answer.code) return;
    world.grants.push({ ...grant, code: page.answer.code });
    world.count("codes");
  };
}

/** The whole device flow. A fault may spend the user code or the device code, and the person then starts again. */
export async function deviceLogin(world, server, command) {
  const grant = draftGrant(world, command);
  const { person, client, scope } = grant;
  if (!world.take(person.browser)) return undefined;
  const { status, body } = await world.insist(() => server.post("/iPIM/oauth2/device", { scope }, basic(client)));
  if (status !== 200) return undefined;
  const { page, settle } = await signIn(world, server, grant, person.browser, body.verification_uri_complete);
  if (page.html.includes('"decision"')) await world.insist(() => page.submit({ decision: "allow" }));
  const reply = await world.insist(() =>
    server.token(client, { grant_type: DEVICE_GRANT, device_code: body.device_code }),
  );
  return () => {
    if (!settle()) return;
    if (!grant.doubtful && world.faultsInStep === 0 && page.status !== 429)
      assert.equal(reply.status === 200, grant.allowed, `a device gets tokens: ${JSON.stringify(reply.body)}`);
    if (reply.status !== 200) return;
    accept(world, grant, reply.body);
    keep(grant, reply.body);
    world.grants.push(grant);
    world.count("deviceGrants");
  };
}

/** By the cookie, by an ID token, or by both. The browser keeps its cookie, which must be of no use afterwards. */
export async function logout(world, server, { pick, variant }) {
  const [byCookie, byHint] = [variant < 5, variant > 2];
  const grant = pickGrant(world, pick, ({ idToken, endsAt }) => !byHint || (idToken && unixNow() < endsAt));
  if (!grant || !world.take(grant.session.browser)) return undefined;
  const { browser } = grant.session;
  const session = byHint ? grant.session : browser.session;
  const agent = agentWith(server, byCookie && session === browser.session ? browser.cookies : []);
  let page = await world.insist(() => agent.open(`${ISSUER}/logout${byHint ? `?id_token_hint=${grant.idToken}` : ""}`));
  const asked = Boolean(page.input("csrf"));
  if (asked) page = await world.insist(() => page.submit());
  assert.match(page.text, /You are signed out/);
  assert(byHint || asked || !isLive(session) || world.taken.has(session.person), "a live session is found");

  const ended = [];
  for (const other of world.sessions.filter((other) => other.browser === browser)) {
    const same = other === session || (other.sid && other.sid === session.sid);
    const grants = world.grants.filter((grant) => grant.session === other && grant.endsWithSession && !isDead(grant));
    if (same && (byHint || asked)) {
      other.loggedOut = true;
      for (const grant of grants) ended.push(Object.assign(grant, { signedOut: true }));
    } else if (same || !other.sid || !session.sid) {
      for (const each of [other, ...grants]) each.doubtful = true;
    }
  }
  return () => {
    world.notices.owe(ended);
    world.count("logouts");
  };
}
