import { type Context, Hono } from "hono";
import { csrf } from "hono/csrf";
import { HTTPException } from "hono/http-exception";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { Identity } from "ipim-edge-auth/hono";
import { AuthorizationResponseError, ResponseBodyError } from "openid-client";
import { noticePage, type Product, productsPage } from "./pages.ts";
import { accessToken, dropTokens, finishLogin, type PortalEnv, signOut, startLogin } from "./session.ts";

async function callApi<Body>(c: Context<PortalEnv>, token: string, path: string, patch?: object): Promise<Body> {
  const response = await fetch(c.env.API_URL + path, {
    method: patch ? "PATCH" : "GET",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: patch && JSON.stringify(patch),
  });
  if (response.ok) return response.json<Body>();
  // A page and not a redirect: an API that refuses every token would send the browser round in a loop.
  if (response.status === 401) dropTokens(c);
  const { error_description: message } = await response.json<{ error_description: string }>();
  throw new HTTPException(response.status as ContentfulStatusCode, { message });
}

const app = new Hono<PortalEnv>();

app.use(csrf(), (c, next) => {
  c.header("Cache-Control", "no-store");
  c.header("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'");
  return next();
});

app.get("/", async (c) => {
  const token = await accessToken(c);
  if (!token) return startLogin(c);
  const identity = await callApi<Identity>(c, token, "/me");
  return c.html(productsPage(identity, await callApi<Product[]>(c, token, "/products")));
});

app.get("/callback", async (c) =>
  (await finishLogin(c)) ? c.redirect("/", 303) : c.html(noticePage("Not signed in", "This login has expired."), 400),
);

app.post("/products/:sku", async (c) => {
  const token = await accessToken(c);
  if (!token) return startLogin(c);
  const name = new URLSearchParams(await c.req.text()).get("name");
  await callApi(c, token, `/products/${encodeURIComponent(c.req.param("sku"))}`, { name });
  return c.redirect("/", 303);
});

app.post("/logout", signOut);

app.onError((error, c) => {
  if (error instanceof HTTPException) {
    const text = error.message || "The request did not come from this portal.";
    return c.html(noticePage(`Refused (${error.status})`, text), error.status);
  }
  if (error instanceof AuthorizationResponseError || error instanceof ResponseBodyError) {
    return c.html(noticePage("Not signed in", error.error_description ?? error.error), 400);
  }
  // Not the whole error: its cause may hold tokens.
  console.error(`${error.name}: ${error.message}`);
  return c.html(noticePage("Not available", "The login server or the products API gave no usable answer."), 503);
});

export default app;
