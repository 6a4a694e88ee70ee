import { AuthError } from "./error.ts";

export const MAX_TOKEN_LENGTH = 16_384;

export interface PasswordCredential {
  kind: "password";
  nickname: string;
  password: string;
}

export interface TokenCredential {
  kind: "token";
  scheme: "Bearer" | "DPoP";
  token: string;
}

/** What the headers of a REST call say. Nothing in it has been checked against an account yet. */
export interface Call {
  credential: PasswordCredential | TokenCredential;
  tenantId: number | null;
  levelId: number | null;
  exportResponseObjects: boolean;
}

const malformed = (description: string): AuthError => new AuthError(400, "invalid_request", description);

const missing = (description: string): AuthError => new AuthError(401, "missing_credentials", description);

/** `Headers`, or a map by names in lower case. */
export interface HeaderValues {
  get(name: string): string | null | undefined;
}

/** Reads `Authorization` and the five `iPIM-*` headers. */
export function readCall(headers: HeaderValues): Call {
  return {
    credential: readCredential(headers),
    tenantId: readNumber(headers, "iPIM-ClientId"),
    levelId: readNumber(headers, "iPIM-ClientLevelId"),
    exportResponseObjects: readExportFlag(headers),
  };
}

function readCredential(headers: HeaderValues): Call["credential"] {
  const authorization = headers.get("authorization");
  const nickname = headers.get("ipim-user");
  const password = headers.get("ipim-pass");
  if (authorization && (nickname || password)) {
    throw malformed("The request has two kinds of credential. Send either Authorization, or iPIM-User and iPIM-Pass.");
  }
  if (authorization) return readToken(authorization);
  if (!nickname || !password) throw missing("Send a Bearer token, or both iPIM-User and iPIM-Pass.");
  return { kind: "password", nickname, password };
}

/** RFC 6750 §2.1 and RFC 9449 §7.1. */
export function readToken(authorization: string): TokenCredential {
  const match = /^(bearer|dpop)(?: +|$)/i.exec(authorization);
  if (!match) throw missing("The Authorization header must use the scheme Bearer or DPoP.");
  const token = authorization.slice(match[0].length);
  if (token.length > MAX_TOKEN_LENGTH || !/^[\w.~+/-]+=*$/.test(token)) {
    throw malformed(`The Authorization header must hold one token of at most ${MAX_TOKEN_LENGTH} characters.`);
  }
  return { kind: "token", scheme: match[1]?.toLowerCase() === "dpop" ? "DPoP" : "Bearer", token };
}

function readNumber(headers: HeaderValues, name: string): number | null {
  const value = headers.get(name.toLowerCase());
  if (!value) return null;
  if (!/^\d{1,15}$/.test(value)) throw malformed(`${name} must be one whole number, such as 1.`);
  return Number(value);
}

function readExportFlag(headers: HeaderValues): boolean {
  const value = headers.get("ipim-exportresponseobjects")?.toLowerCase() || "true";
  if (value !== "true" && value !== "false") throw malformed("iPIM-ExportResponseObjects must be true or false.");
  return value === "true";
}
