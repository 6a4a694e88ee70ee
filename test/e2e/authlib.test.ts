import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../support/live-server.ts";

test("Python's Authlib runs all four grants, and verifies each token against the key set", async () => {
  const server = await startLiveServer();
  onTestFinished(() => server.close());
  // Debian's Python, which is the one that sees Debian's packages.
  const { stdout } = await promisify(execFile)(
    "/usr/bin/python3",
    ["test/e2e/python/authlib_grants.py", server.issuer],
    {
      env: { AUTHLIB_INSECURE_TRANSPORT: "1" },
      timeout: 60_000,
    },
  );
  expect(JSON.parse(stdout)).toEqual({
    authorization_code: ["ipim-portal", "editor", "client:1 ipim-core.api"],
    refresh_token: ["ipim-portal", "editor", "client:1 ipim-core.api"],
    client_credentials: ["ipim-web", "ipim-web", "client:1 ipim-web.api:read"],
    password: ["ipim-web", "editor", "client:1 ipim-web.api:read"],
  });
});
