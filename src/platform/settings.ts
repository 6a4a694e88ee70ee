import type { AddressRange } from "./address.ts";
import { parseRange } from "./address.ts";
import { DAY, HOUR, MINUTE } from "./clock.ts";
import type { Env } from "./env.ts";
import { misconfigured } from "./errors.ts";
import { perIsolate } from "./isolate.ts";

export type Settings = ReturnType<typeof readSettings>;

/** The secrets `<name>_PEM` and `<name>_PASSWORD`, and the var `<name>_ID`. */
export interface KeySetting {
  name: string;
  pem: string | undefined;
  password: string | undefined;
  id: string | undefined;
}

const BINDINGS = ["DB", "CODES", "VERSION", "TRY_LIMITER", "ADDRESS_LIMITER"] as const;

/** Checks every binding, var and secret. A wrong one is an error that names it; none falls back to its default. */
function readSettings(env: Env) {
  for (const name of BINDINGS) {
    if (!env[name]) throw misconfigured(`The binding ${name} is missing from wrangler.toml.`);
  }
  const text = (name: string): string | undefined => String(env[name] ?? "").trim() || undefined;

  function whole(name: string, fallback: number, min: number, max: number): number {
    const value = text(name) ?? String(fallback);
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw misconfigured(`${name} must be a whole number from ${min} to ${max}.`);
  }

  function oneOf<const Value extends string>(name: string, ...values: [Value, ...Value[]]): Value {
    const value = values.find((candidate) => candidate === (text(name) ?? values[0]));
    if (value) return value;
    throw misconfigured(`${name} must be ${values.join(" or ")}.`);
  }

  const flag = (name: string): boolean => oneOf(name, "false", "true") === "true";

  const keySetting = (name: string): KeySetting => ({
    name,
    // Kept as they are: a PEM that is set but blank must fail, and a password may end in a space.
    pem: env[`${name}_PEM`] === undefined ? undefined : String(env[`${name}_PEM`]),
    password: env[`${name}_PASSWORD`] ? String(env[`${name}_PASSWORD`]) : undefined,
    id: text(`${name}_ID`),
  });

  const ipimUrl = readIpimUrl(text("IPIM_URL"));
  if (flag("IPIM_GATEWAY") && !ipimUrl)
    throw misconfigured("IPIM_GATEWAY needs IPIM_URL, the address of the real iPIM.");

  return {
    issuer: readIssuer(text("ISSUER")),
    mainKey: keySetting("SIGNING_KEY"),
    rsaKey: keySetting("RSA_KEY"),
    dataKeys: readDataKeys(env.DATA_KEY),
    signingAlg: oneOf("SIGNING_ALG", "ES256", "RS256"),
    accessTokenSeconds: whole("ACCESS_TOKEN_SECONDS", 10 * MINUTE, 1, DAY),
    refreshIdleSeconds: whole("REFRESH_IDLE_SECONDS", 14 * DAY, 1, 730 * DAY),
    refreshMaxSeconds: whole("REFRESH_MAX_SECONDS", 90 * DAY, 1, 730 * DAY),
    refreshRetrySeconds: whole("REFRESH_RETRY_SECONDS", 30, 1, 5 * MINUTE),
    codeSeconds: whole("CODE_SECONDS", MINUTE, 1, 10 * MINUTE),
    deviceCodeSeconds: whole("DEVICE_CODE_SECONDS", 10 * MINUTE, 1, HOUR),
    sessionIdleSeconds: whole("SESSION_IDLE_SECONDS", 8 * HOUR, 1, 90 * DAY),
    sessionMaxSeconds: whole("SESSION_MAX_SECONDS", DAY, 1, 90 * DAY),
    cacheSeconds: whole("CACHE_SECONDS", 30, 0, 30),
    throttleSourceTries: whole("THROTTLE_SOURCE_TRIES", 15, 1, 100),
    throttleAccountTries: whole("THROTTLE_ACCOUNT_TRIES", 20, 1, 1000),
    throttleSeconds: whole("THROTTLE_SECONDS", 15 * MINUTE, 1, DAY),
    auditDays: whole("AUDIT_DAYS", 90, 1, 3650),
    requireRedirectUri: flag("REQUIRE_REDIRECTION_URI"),
    separateAdminTokens: flag("SEPARATE_ADMIN_TOKENS"),
    mailFrom: readSender(text("MAIL_FROM")),
    supportContact: text("SUPPORT_CONTACT"),
    passwordMinLength: whole("PASSWORD_MIN_LENGTH", 15, 8, 64),
    requireAdminSecondFactor: flag("REQUIRE_ADMIN_SECOND_FACTOR"),
    providerSeconds: whole("PROVIDER_SESSION_SECONDS", 12 * HOUR, 1, 90 * DAY),
    ipimUrl,
    ipimCheckPath: readCheckPath(text("IPIM_CHECK_PATH")),
    ipimGateway: flag("IPIM_GATEWAY"),
    ipimTimeoutSeconds: whole("IPIM_TIMEOUT_SECONDS", MINUTE, 1, HOUR),
    trustedProxies: readProxies(text("TRUSTED_PROXIES")),
  };
}

export const settingsOf = perIsolate(readSettings);

/** When something read from D1 now must be read again. Take it before the read, so a slow one cannot stretch the bound. */
export const cacheDeadline = ({ cacheSeconds }: Settings): number => Date.now() + cacheSeconds * 1000;

function readIssuer(value: string | undefined): string | undefined {
  if (value === undefined) return undefined;
  if (/^https?:\/\/[^\s?#@]+$/.test(value) && URL.canParse(value)) return value.replace(/\/+$/, "");
  throw misconfigured("ISSUER must be a URL without a query, such as https://auth.example/iPIM.");
}

function readProxies(value: string | undefined): AddressRange[] {
  return (value?.split(/[\s,]+/) ?? []).map((text) => {
    const range = parseRange(text);
    if (range) return range;
    throw misconfigured(
      "TRUSTED_PROXIES must be a list of IP addresses or CIDR ranges, separated by spaces or commas.",
    );
  });
}

/** The first key seals, and all of them open. One that is set but blank must fail. */
function readDataKeys(value: unknown): string[] {
  const keys =
    value === undefined
      ? []
      : String(value)
          .trim()
          .split(/[\s,]+/);
  if (keys.every((key) => key.length >= 32)) return keys;
  throw misconfigured("DATA_KEY must be a random text of at least 32 characters, or several separated by commas.");
}

/** Passwords go there. */
function readIpimUrl(value: string | undefined): string | undefined {
  if (value === undefined) return undefined;
  const url = /^[^\s?#@\\]+$/.test(value) ? URL.parse(value) : null;
  const loopback = url?.protocol === "http:" && ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname);
  if (url && (url.protocol === "https:" || loopback)) return url.href.replace(/\/+$/, "");
  throw misconfigured(
    "IPIM_URL must be an https URL without a query, such as https://pim.example/iPIM, or http on loopback.",
  );
}

function readCheckPath(value = "/rest/api/clients/"): string {
  if (/^\/[!-~]*$/.test(value) && !/^\/rest\/api\/(auth\/check|oauth2)\b/.test(value)) return value;
  throw misconfigured("IPIM_CHECK_PATH must be a path of iPIM's own API below IPIM_URL, such as /rest/api/clients/.");
}

function readSender(value: string | undefined): string | { name: string; email: string } | undefined {
  if (value === undefined) return undefined;
  const [, name, inBrackets, bare] =
    /^(?:"?([^<>"\r\n]*?)"?\s*<([^\s<>@]+@[^\s<>@]+)>|([^\s<>@]+@[^\s<>@]+))$/.exec(value) ?? [];
  const email = inBrackets ?? bare;
  if (email) return name ? { name, email } : email;
  throw misconfigured("MAIL_FROM must be an e-mail address, such as auth@example.com or iPIM <auth@example.com>.");
}
