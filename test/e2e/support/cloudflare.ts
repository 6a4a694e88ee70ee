// A stand-in for Cloudflare's API on loopback, for the real wrangler to talk to. Its queries go to a real local D1,
// and it runs the code that was uploaded, with the bindings and secrets that were sent.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createTestHarness, unstable_splitSqlQuery } from "wrangler";
import { folder } from "../../support/operator.ts";

const ACCOUNT = "0".repeat(32);
const DATABASE = "00000000-0000-4000-8000-000000000001";

const refusal = (status, code, message) => Object.assign(new Error(message), { status, code });

const pageOf = (request, items) => (Number(new URL(request.url).searchParams.get("page")) > 1 ? [] : items);

export async function startCloudflare() {
  const state = { databases: [], namespaces: [], secrets: {}, upload: undefined, changes: [], failOnce: undefined };
  // `traffic` is the deployment. The version with the largest share runs, and `upload` and `secrets` are its own.
  Object.assign(state, { versions: [], traffic: [], dnsRecords: [], domains: [], mayReadDns: true });
  const unexpected = [];
  const directory = folder({ "empty.js": "export default { fetch: () => new Response(null, { status: 404 }) };" });

  function harnessOptions() {
    const {
      main_module = "empty.js",
      compatibility_date = "2026-12-01",
      compatibility_flags,
      bindings = [],
    } = state.upload ?? {};
    const ofType = (type) => bindings.filter((binding) => binding.type === type);
    const config = {
      name: "uploaded",
      main: join(directory, main_module),
      no_bundle: true,
      rules: [{ type: "ESModule", globs: Object.keys(state.modules ?? { "empty.js": "" }) }],
      compatibility_date,
      compatibility_flags,
      d1_databases: [{ binding: "DB", database_id: DATABASE }],
      kv_namespaces: [{ binding: "CODES", id: "codes" }],
      ratelimits: ofType("ratelimit").map(({ name, namespace_id, simple }) => ({ name, namespace_id, simple })),
      version_metadata: ofType("version_metadata").map(({ name }) => ({ binding: name }))[0],
      vars: { ...Object.fromEntries(ofType("plain_text").map(({ name, text }) => [name, text])), ...state.secrets },
    };
    return { root: directory, workers: [{ config }] };
  }

  const harness = createTestHarness(harnessOptions());
  const { url } = await harness.listen();

  async function query(sql) {
    const { DB } = await harness.getWorker().getEnv();
    return DB.batch(unstable_splitSqlQuery(sql).map((text) => DB.prepare(text)));
  }

  function deployed(result) {
    if (!state.upload) throw refusal(404, 10007, "This Worker does not exist on your account.");
    return result;
  }

  function database(name) {
    const found = state.databases.find((database) => database.name === name || database.uuid === name);
    if (!found) throw refusal(404, 7404, "The database could not be found.");
    return found;
  }

  const versionOf = (id) => state.versions.find((version) => version.id === id);

  function addVersion(content) {
    state.versions.push({ ...content, id: crypto.randomUUID(), number: state.versions.length + 1 });
    return state.versions.at(-1);
  }

  async function serve(traffic) {
    const { upload, modules, secrets } = versionOf(
      traffic.toSorted((a, b) => b.percentage - a.percentage)[0].version_id,
    );
    Object.assign(state, { traffic, upload, modules, secrets });
    for (const [name, code] of Object.entries(modules)) writeFileSync(join(directory, name), code);
    await harness.update(harnessOptions());
  }

  async function changeSecrets(request) {
    const latest = deployed(state.versions.at(-1));
    if (state.traffic.some(({ version_id }) => version_id !== latest.id)) {
      throw refusal(400, 10215, "Script edit failed. The latest version of your Worker is not deployed.");
    }
    const secrets = { ...latest.secrets };
    for (const [name, secret] of Object.entries((await request.json()).secrets)) {
      if (secret) secrets[name] = secret.text;
      else delete secrets[name];
    }
    await serve([{ version_id: addVersion({ ...latest, secrets }).id, percentage: 100 }]);
    return {};
  }

  function showVersion(_, id) {
    const { number, upload, modules, secrets } = versionOf(id);
    const bindings = [...upload.bindings, ...Object.keys(secrets).map((name) => ({ name, type: "secret_text" }))];
    const encoded = Object.entries(modules).map(([name, code]) => ({
      name,
      content_base64: Buffer.from(code).toString("base64"),
    }));
    return { ...upload, id, number, bindings, modules: encoded };
  }

  async function createVersion(request) {
    const { modules, bindings, ...metadata } = await request.json();
    const version = { upload: { ...metadata, bindings: [] }, secrets: {} };
    for (const { name, type, text, version_id } of bindings) {
      const source = type === "inherit" && (versionOf(version_id) ?? state.versions.at(-1));
      if (!source || name in source.secrets) version.secrets[name] = source ? source.secrets[name] : text;
      else version.upload.bindings.push(source.upload.bindings.find((binding) => binding.name === name));
    }
    const decoded = modules.map(({ name, content_base64 }) => [name, Buffer.from(content_base64, "base64").toString()]);
    return { id: addVersion({ ...version, modules: Object.fromEntries(decoded) }).id };
  }

  async function domainChangeset(request) {
    const wanted = deployed(await request.json()).map(({ hostname }) => hostname);
    const conflicting = state.dnsRecords.filter(({ name }) => wanted.includes(name));
    return {
      added: [],
      removed: [],
      updated: state.domains
        .filter(({ hostname }) => wanted.includes(hostname))
        .map((domain) => ({ ...domain, modified: true })),
      conflicting: conflicting.map(({ name }) => ({ hostname: name, zone_id: "zone" })),
    };
  }

  async function attachDomains(request, service) {
    const wanted = (await request.json()).origins.map(({ hostname }) => hostname);
    state.dnsRecords = state.dnsRecords.filter(({ name }) => !wanted.includes(name));
    state.domains = wanted.map((hostname) => ({ id: hostname, hostname, service }));
    return state.domains;
  }

  async function upload(request) {
    const form = await request.formData();
    const metadata = JSON.parse(form.get("metadata"));
    const bindings = metadata.bindings.map((binding) =>
      binding.type === "inherit" ? deployed(state.upload?.bindings.find(({ name }) => name === binding.name)) : binding,
    );
    database(bindings.find(({ name }) => name === "DB").database_id);
    const codes = bindings.find(({ name }) => name === "CODES").namespace_id;
    if (!state.namespaces.some(({ id }) => id === codes)) throw refusal(400, 10041, "KV namespace not found.");
    const modules = {};
    for (const [name, file] of form)
      if (file.type === "application/javascript+module") modules[name] = await file.text();
    const { id } = addVersion({
      upload: { ...metadata, bindings },
      modules,
      secrets: state.versions.at(-1)?.secrets ?? {},
    });
    await serve([{ version_id: id, percentage: 100 }]);
    return {
      id,
      deployment_id: crypto.randomUUID(),
      startup_time_ms: 1,
      resources: { script: {} },
    };
  }

  const SCRIPT = "workers/scripts/[^/]+";
  /** Method and path, the answer, and for a call that changes something, its name in `changes`. */
  const routes = [
    ["GET d1/database", (request) => pageOf(request, state.databases)],
    ["GET d1/database/([^/]+)", (_, name) => database(name)],
    [
      "POST d1/database",
      async (request) => {
        const wanted = await request.json();
        if (state.databases.length > 0) throw refusal(400, 7502, "A database with that name already exists.");
        state.databases.push({ ...wanted, uuid: DATABASE });
        return state.databases[0];
      },
      "database",
    ],
    [
      "POST d1/database/([^/]+)/query",
      async (request, id) => database(id) && query((await request.json()).sql),
      "query",
    ],
    [
      "PATCH d1/database/([^/]+)",
      async (request, id) => Object.assign(database(id), await request.json()),
      "replication",
    ],
    ["GET storage/kv/namespaces", (request) => pageOf(request, state.namespaces)],
    [
      "POST storage/kv/namespaces",
      async (request) => {
        const { title } = await request.json();
        if (state.namespaces.length > 0) throw refusal(400, 10014, "A namespace with this title already exists.");
        state.namespaces.push({ id: "c".repeat(32), title });
        return state.namespaces[0];
      },
      "namespace",
    ],
    [
      `GET ${SCRIPT}/secrets`,
      () => deployed(Object.keys(state.secrets).map((name) => ({ name, type: "secret_text" }))),
    ],
    [`PATCH ${SCRIPT}/secrets-bulk`, changeSecrets, "secrets"],
    [`PUT ${SCRIPT}`, upload, "upload"],
    [`POST ${SCRIPT}/versions`, upload, "upload"],
    [
      `GET ${SCRIPT}/settings`,
      () => deployed({ bindings: state.upload?.bindings.map((binding) => ({ ...binding, id: binding.database_id })) }),
    ],
    [`GET ${SCRIPT}/deployments`, () => deployed({ deployments: [{ versions: state.traffic }] })],
    [
      `POST ${SCRIPT}/deployments`,
      (request) =>
        request
          .json()
          .then(({ versions }) => serve(versions))
          .then(() => ({ id: crypto.randomUUID() })),
    ],
    [`GET ${SCRIPT}/versions/([^/]+)`, (_, id) => ({ id, resources: { bindings: showVersion(_, id).bindings } })],
    ["GET workers/workers/[^/]+/versions/([^/]+)", showVersion],
    ["POST workers/workers/[^/]+/versions", createVersion, "version"],
    [`POST ${SCRIPT}/domains/changeset`, domainChangeset, "changeset"],
    ["PUT workers/scripts/([^/]+)/domains/records", attachDomains, "domains"],
    ["GET workers/domains/records/([^/]+)", (_, id) => state.domains.find((domain) => domain.id === id)],
    [
      "GET /zones/zone/dns_records",
      () => (state.mayReadDns ? state.dnsRecords : Promise.reject(refusal(403, 10000, "Denied."))),
    ],
    [`PATCH ${SCRIPT}/script-settings`, () => ({})],
    [`(?:GET|POST) ${SCRIPT}/subdomain`, () => ({ enabled: true, previews_enabled: false })],
    [`PUT ${SCRIPT}/schedules`, () => ({ schedules: [] })],
    [
      "GET workers/services/[^/]+",
      () => deployed({ default_environment: { script: { last_deployed_from: "wrangler" } } }),
    ],
    [
      "GET workers/workers/([^/]+)",
      (_, name) =>
        deployed({
          subdomain: { enabled: true, previews_enabled: false, url: `https://${name}.stand-in.workers.dev` },
        }),
    ],
    ["GET workers/subdomain", () => ({ subdomain: "stand-in" })],
  ];

  async function answer(request) {
    const line = `${request.method} ${new URL(request.url).pathname.replace(`/accounts/${ACCOUNT}/`, "")}`;
    for (const [pattern, handle, change] of routes) {
      const match = new RegExp(`^${pattern}$`).exec(line);
      if (!match) continue;
      if (change && change === state.failOnce) {
        state.failOnce = undefined;
        throw refusal(400, 10001, `The stand-in was told to refuse this ${change}.`);
      }
      if (change) state.changes.push(change);
      return handle(request, match[1]);
    }
    unexpected.push(line);
    throw refusal(404, 7003, `The stand-in does not know ${line}.`);
  }

  const api = createServer(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const body = method === "GET" ? undefined : await buffer(incoming);
    const { status, ...reply } = await answer(
      new Request(`http://127.0.0.1${incoming.url}`, { method, headers, body }),
    ).then(
      (result) => ({ status: 200, success: true, errors: [], result }),
      ({ status = 400, code = 7500, message }) => ({ status, success: false, errors: [{ code, message }] }),
    );
    outgoing.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify({ messages: [], ...reply }));
  });
  await once(api.listen(0, "127.0.0.1"), "listening");

  return {
    state,
    unexpected,
    addVersion,
    serve,
    issuer: `${url.origin}/iPIM`,
    runCron: () => harness.getWorker().scheduled({ cron: "", scheduledTime: new Date() }),
    rows: async (sql) => (await query(sql)).at(-1).results,
    env: {
      CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${api.address().port}`,
      CLOUDFLARE_API_TOKEN: "for-the-stand-in",
      CLOUDFLARE_ACCOUNT_ID: ACCOUNT,
    },
    async close() {
      api.close().closeAllConnections();
      await harness.close();
    },
  };
}
