/** Every path that the Worker serves, apart from the metadata documents. */
export const PATHS = {
  home: "/iPIM",
  health: "/iPIM/health",
  authorize: "/iPIM/authorize",
  token: "/iPIM/rest/api/oauth2/token",
  jwks: "/iPIM/rest/api/oauth2/jwks",
  introspect: "/iPIM/rest/api/oauth2/introspect",
  revoke: "/iPIM/rest/api/oauth2/revoke",
  check: "/iPIM/rest/api/auth/check",
  // The rest stays out of /iPIM/rest/api, which a real iPIM on the same host name owns.
  userinfo: "/iPIM/oauth2/userinfo",
  par: "/iPIM/oauth2/par",
  deviceAuthorization: "/iPIM/oauth2/device",
  device: "/iPIM/device",
  logout: "/iPIM/logout",
  account: "/iPIM/account",
  signIn: "/iPIM/account/sign-in",
  password: "/iPIM/account/password",
  totp: "/iPIM/account/totp",
  passkey: "/iPIM/account/passkey",
  reset: "/iPIM/reset",
  resetLink: "/iPIM/reset/link",
  providers: "/iPIM/providers",
  console: "/iPIM/admin",
  admin: "/iPIM/admin/api",
} as const;

export const originOf = (url: string): string => url.slice(0, `${url}/`.indexOf("/", "https://".length));

/** An endpoint's URL as the metadata publishes it. */
export const urlOf = (issuer: string, endpoint: keyof typeof PATHS): string => originOf(issuer) + PATHS[endpoint];

/** A request's URL as its client knows it, which differs from ours behind a proxy. */
export const publicUrlOf = (issuer: string, request: Request): string =>
  originOf(issuer) + new URL(request.url).pathname;

const SIGN_IN_PATHS: string[] = [PATHS.authorize, PATHS.device, PATHS.signIn];

/** A sign-in to come back to after a detour. It is one of our own endpoints with its query, which checks that anew. */
export function readSignInUrl(text: string | null | undefined): { path: string; carried: string } | undefined {
  const [, path = "", carried = ""] = /^([^?]*)\?([!-~]*)$/.exec(text ?? "") ?? [];
  return SIGN_IN_PATHS.includes(path) ? { path, carried } : undefined;
}

export const providerUrlOf = (issuer: string, name: string, endpoint: "callback" | "logout" | "test"): string =>
  `${urlOf(issuer, "providers")}/${name}/${endpoint}`;
