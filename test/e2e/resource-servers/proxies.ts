// Runs the files in examples/nginx and examples/caddy, with their addresses and certificate paths replaced.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { findProgram } from "../support/chromium.ts";
import { run } from "../support/loopback.ts";

/** A self-signed certificate for one host name. */
export function makeCertificate(folder, name, host) {
  const [certPath, keyPath] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${host}`.split(" ");
  const output = ["-addext", `subjectAltName=DNS:${host}`, "-out", certPath, "-keyout", keyPath];
  execFileSync(findProgram("openssl"), [...request, ...output], { stdio: "pipe" });
  return { certPath, keyPath, cert: readFileSync(certPath), key: readFileSync(keyPath) };
}

function write(folder, name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

function adapt(path, replacements) {
  let text = readFileSync(path, "utf8");
  for (const [from, to] of Object.entries(replacements)) {
    expect(text.split(from), from).toHaveLength(2);
    text = text.replace(from, to);
  }
  return text;
}

export function startNginx({ folder, port, issuerPort, backendPort, trustedPath }) {
  const { certPath, keyPath, cert } = makeCertificate(folder, "api", "api.example");
  const site = adapt("examples/nginx/api.conf", {
    "listen 443": `listen 127.0.0.1:${port}`,
    "auth.example:443": `127.0.0.1:${issuerPort}`,
    "127.0.0.1:3000": `127.0.0.1:${backendPort}`,
    "/etc/ssl/api/fullchain.pem": certPath,
    "/etc/ssl/api/privkey.pem": keyPath,
    "/etc/ssl/certs/ca-certificates.crt": trustedPath,
  });
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
  const main = `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http { access_log off; ${temporary.join(" ")} include ${write(folder, "api.conf", site)}; }`;
  const program = run(findProgram("nginx"), ["-p", folder, "-c", write(folder, "nginx.conf", main)]);
  return { ...program, origin: `https://api.example:${port}`, ca: cert };
}

export function startCaddy({ folder, port, issuerPort, backendPort, trustedPath }) {
  // Plain http, since Caddy would ask a public authority for the site's certificate.
  const origin = `http://api.example:${port}`;
  const site = adapt("examples/caddy/Caddyfile", {
    "https://api.example": origin,
    "auth.example:443": `127.0.0.1:${issuerPort}`,
    "127.0.0.1:3000": `127.0.0.1:${backendPort}`,
  });
  const caddy = findProgram("caddy");
  const config = JSON.parse(execFileSync(caddy, ["adapt", "--config", write(folder, "Caddyfile", site)]));
  config.admin = { disabled: true };
  config.apps.http.servers.srv0.listen = [`127.0.0.1:${port}`];
  const env = { SSL_CERT_FILE: trustedPath, XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  return { ...run(caddy, ["run", "--config", write(folder, "caddy.json", JSON.stringify(config))], env), origin };
}
