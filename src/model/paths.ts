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
  console: "/iPIM/admin",
  admin: "/iPIM/admin/api",
} as const;

export const originOf = (url: string): string => url.slice(0, `${url}/`.indexOf("/", "https://".length));

/** An endpoint's URL as the metadata publishes it. */
export const urlOf = (issuer: string, endpoint: keyof typeof PATHS): string => originOf(issuer) + PATHS[endpoint];

/** A request's URL as its client knows it, which differs from ours behind a proxy. */
export const publicUrlOf = (issuer: string, request: Request): string =>
  originOf(issuer) + new URL(request.url).pathname;
