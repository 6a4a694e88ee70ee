import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { jwtVerify } from "jose";
import { expect, test } from "vitest";
import { COMMAND, deploymentFolder, must, printedSettings, requestToken } from "../../support/operator.ts";
import { startCloudflare } from "../support/cloudflare.ts";
import { addKey, properties, STORE_PASSWORD } from "../support/keytool.ts";

const USERS = `NICKNAME;PASSWORD;APIUSER;CLIENTS;PERMISSIONS
shop-sync;007-demo+value;1;1;ipim-supply.api:read ipim-supply.api:write
redaktion;;0;1;ipim-web.api:read
`;

test("from iPIM's properties, keystore and user table to a token that the keystore's certificate verifies", async ({
  onTestFinished,
}) => {
  const cloudflare = await startCloudflare();
  onTestFinished(cloudflare.close);
  const file = "conf/jwk/keystore.jks";
  const cwd = deploymentFolder({
    "users.csv": USERS,
    "ipim.properties": properties({
      type: "keystore",
      id: "MyKey",
      "keystore.path": file,
      "keystore.password": STORE_PASSWORD,
      "keystore.key.MyKey.password": "changeit2",
    }),
  });
  mkdirSync(join(cwd, "conf/jwk"), { recursive: true });
  const certified = addKey(cwd, { file, type: "JKS", alias: "MyKey", algorithm: "RSA", keyPassword: "changeit2" });

  const { issuer } = cloudflare;
  const deployed = await must([...COMMAND, "deploy", "--key", "ipim.properties"], { cwd, env: cloudflare.env });
  const env = { ...printedSettings(deployed), IPIM_AUTH_URL: issuer };
  await must([...COMMAND, "tenants", "set", "1", "--name", "shop"], { env });
  await must([...COMMAND, "users", "import", "users.csv"], { cwd, env });
  await must([...COMMAND, "doctor"], { env });

  const { access_token } = (await requestToken(issuer, ["shop-sync", "007-demo+value"])).body;
  expect(await jwtVerify(access_token, certified, { issuer, audience: "ipim-supply" })).toMatchObject({
    protectedHeader: { kid: "MyKey", alg: "RS256" },
    payload: { client_id: "shop-sync", ipim_client_id: 1 },
  });
}, 300_000);
