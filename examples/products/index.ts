import { Hono } from "hono";
import { except } from "hono/combine";
import { cors } from "hono/cors";
import { guard, ipimAuth } from "ipim-edge-auth/hono";

interface Env {
  ISSUER: string;
  /** The origin whose scripts may call this API. */
  APP_ORIGIN?: string;
  AUTH?: Fetcher;
}

/** Stands in for a database: changes last as long as the isolate. */
const products = [
  { tenantId: 1, sku: "CH-100", name: "Oak chair" },
  { tenantId: 1, sku: "LA-200", name: "Desk lamp" },
  { tenantId: 1, sku: "TA-300", name: "Folding table" },
  { tenantId: 2, sku: "SO-900", name: "Corner sofa, display model" },
];

/** The tenant always comes from the verified identity, never from the path or the body. */
const productsOf = (tenantId: number | null) => products.filter((product) => product.tenantId === tenantId);

const app = new Hono<{ Bindings: Env }>();

// First, since a preflight has no credentials, and since a script can read a refusal only with these headers.
// Left to itself, cors() would also answer an OPTIONS that is no preflight.
app.use(
  except(
    (c) => c.req.method === "OPTIONS" && !(c.req.header("Origin") && c.req.header("Access-Control-Request-Method")),
    cors({ origin: (_, c) => c.env.APP_ORIGIN, exposeHeaders: ["WWW-Authenticate", "Retry-After"] }),
  ),
);
app.use(ipimAuth((env: Env) => ({ issuer: env.ISSUER, audience: "ipim-supply", service: env.AUTH })));
app.use("/products/*", guard({ readWrite: "ipim-supply.api" }));

app.get("/me", (c) => c.json(c.var.identity));

app.get("/products", (c) => c.json(productsOf(c.var.identity.tenantId)));

app.patch("/products/:sku", async (c) => {
  const { tenantId, exportResponseObjects } = c.var.identity;
  const product = productsOf(tenantId).find(({ sku }) => sku === c.req.param("sku"));
  if (!product) return c.json({ error: "not_found", error_description: "This iPIM client has no such product." }, 404);

  const name = (await c.req.json<{ name?: unknown } | null>().catch(() => null))?.name;
  if (typeof name !== "string" || !name.trim() || name.length > 100) {
    return c.json(
      { error: "invalid_request", error_description: "Send JSON with a name of 1 to 100 characters." },
      400,
    );
  }
  product.name = name;
  return exportResponseObjects ? c.json(product) : c.body(null, 204);
});

export default app;
