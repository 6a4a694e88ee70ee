import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { expectError, passwordGrant, refresh } from "../../support/flows.ts";
import { basic, EDITOR, PORTAL, startServer, TOKEN, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const FORM = "application/x-www-form-urlencoded";
const send = (body, type = FORM) =>
  startServer().json(TOKEN, { method: "POST", body, headers: { ...basic(WEB), "Content-Type": type } });

test.each([`${FORM};charset=UTF-8`, `${FORM}; charset=ISO-8859-1`, FORM.toUpperCase()])(
  "%s is accepted",
  async (type) => {
    expect((await send("grant_type=client_credentials", type)).status).toBe(200);
  },
);

test.each(["application/json", "text/plain", "multipart/form-data; boundary=x"])(
  "%s is refused, naming the right type",
  async (type) => {
    expectError(await send("grant_type=client_credentials", type), 400, "invalid_request", new RegExp(FORM));
  },
);

test.each([
  ["", "invalid_request", /grant_type is missing/],
  ["grant_type=implicit", "unsupported_grant_type", /client_credentials/],
  ["grant_type=constructor", "unsupported_grant_type", /client_credentials/],
  ["grant_type=authorization_code", "invalid_request", /code is missing/],
  ["grant_type=authorization_code&code=made-up", "invalid_grant", /unknown/],
  ["grant_type=refresh_token&refresh_token=a.b.c", "invalid_grant", /refresh token/],
  ["grant_type=password&username=editor", "invalid_request", /password is missing/],
  ["grant_type=client_credentials&scope=client:1&scope=client:1", "invalid_request", /scope was sent more than once/],
])("%j is %s", async (body, error, description) => {
  expectError(await send(body), 400, error, description);
});

test("unknown parameters are ignored", async () => {
  expect((await send("grant_type=client_credentials&audience=x&foo=1&foo=2")).status).toBe(200);
});

test("GET is 405, so no secret is ever accepted from a URL", async () => {
  const reply = await startServer().json(
    `${TOKEN}?grant_type=client_credentials&client_id=ipim-web&client_secret=secret`,
  );
  expectError(reply, 405, "invalid_request");
  expect(reply.headers.get("Allow")).toBe("POST");
});

test("a browser app can preflight, and can read a success and an error", async () => {
  const server = startServer();
  const Origin = "https://app.test";
  const preflight = await server.fetch(TOKEN, {
    method: "OPTIONS",
    headers: {
      Origin,
      "Access-Control-Request-Method": "POST",
      "Access-Control-Request-Headers": "authorization,dpop",
    },
  });
  expect(preflight.status).toBe(204);
  expect(preflight.headers.get("Access-Control-Allow-Headers")).toBe("authorization,dpop");
  const replies = [await server.token(WEB, undefined, { Origin }), await server.post(TOKEN, {}, { Origin })];
  for (const { headers } of [preflight, ...replies]) {
    expect(headers.get("Access-Control-Allow-Origin")).toBe("*");
    expect(headers.has("Access-Control-Allow-Credentials")).toBe(false);
  }
});

describe("limits", () => {
  test.each([
    TOKEN,
    "/iPIM/rest/api/oauth2/introspect",
    "/iPIM/rest/api/oauth2/revoke",
    "/iPIM/oauth2/par",
    "/iPIM/oauth2/device",
    "/iPIM/oauth2/userinfo",
    "/iPIM/authorize",
    "/iPIM/device",
    "/iPIM/logout",
  ])("%s gives up an endless chunked body after 64 KB", async (path) => {
    let sent = 0;
    const body = new ReadableStream({
      pull(controller) {
        sent += 8192;
        if (sent > 2 ** 24) controller.close();
        else controller.enqueue(new Uint8Array(8192).fill(97));
      },
    });
    const response = await startServer().fetch(path, { method: "POST", body, headers: { "Content-Type": FORM } });
    expect(response.status).toBe(413);
    expect(sent).toBeLessThan(2 * 65_536);
  });

  test("a declared length is refused above 64 KB, and served at it", async () => {
    const sized = (length) =>
      startServer().json(TOKEN, {
        method: "POST",
        body: "grant_type=client_credentials&pad=".padEnd(length, "x"),
        headers: { ...basic(WEB), "Content-Type": FORM, "Content-Length": String(length) },
      });
    expect((await sized(65_536)).status).toBe(200);
    expectError(await sized(65_537), 413, "invalid_request", /64 KB/);
  });

  test("too many parameters, a long one and a long password are each named", async () => {
    expectError(
      await send(`grant_type=client_credentials${"&a=1".repeat(100)}`),
      400,
      "invalid_request",
      /100 parameters/,
    );
    expectError(
      await send(`grant_type=client_credentials&scope=${"a".repeat(4097)}`),
      400,
      "invalid_request",
      /scope is longer/,
    );
    expectError(
      await passwordGrant(startServer(), { ...EDITOR, password: "a".repeat(1025) }),
      400,
      "invalid_request",
      /1024/,
    );
  });
});

describe("the password grant", () => {
  test("gives an allowed client a person's tokens", async () => {
    const server = startServer();
    const { body } = await passwordGrant(server, EDITOR);
    expect(decodeJwt(body.access_token)).toMatchObject({ preferred_username: "editor", client_id: "ipim-web" });
    expect((await refresh(server, body.refresh_token, { client: WEB })).status).toBe(200);
  });

  test("is off for other clients", async () => {
    expectError(await passwordGrant(startServer(), EDITOR, { client: PORTAL }), 400, "unauthorized_client");
  });

  test("treats a wrong password, an unknown name and an API user alike", async () => {
    const server = startServer();
    const wrong = await passwordGrant(server, { ...EDITOR, password: "wrong" });
    expectError(wrong, 400, "invalid_grant");
    expect((await passwordGrant(server, { nickname: "nobody", password: "wrong" })).body).toEqual(wrong.body);
    expect((await passwordGrant(server, WEB)).body).toEqual(wrong.body);
  });

  test("names a password sent as Latin-1", async () => {
    expectError(await send("grant_type=password&username=editor&password=%E4"), 400, "invalid_request", /UTF-8/);
  });
});

test("empty credentials beside Basic count as omitted", async () => {
  expect((await send("grant_type=client_credentials&client_id=&client_secret=&client_assertion=")).status).toBe(200);
});

test("a request that reached Cloudflare over plain http is refused", async () => {
  const init = { method: "POST", body: new URLSearchParams({ grant_type: "client_credentials" }) };
  const headers = { ...basic(WEB), "CF-Visitor": '{"scheme":"http"}' };
  expectError(
    await startServer().json(`http://auth.test${TOKEN}`, { ...init, headers }),
    400,
    "invalid_request",
    /https/,
  );
});
