import { createTestHarness } from "wrangler";

/** One of the example Workers, built from its own wrangler.toml, on a free port. */
export async function startExample(name, vars) {
  const harness = createTestHarness({ workers: [{ configPath: `./examples/${name}/wrangler.toml`, vars }] });
  const { url } = await harness.listen();
  return { origin: url.origin, close: () => harness.close() };
}
