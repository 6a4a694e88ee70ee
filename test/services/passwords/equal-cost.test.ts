import { expect, test, vi } from "vitest";
import * as hashes from "../../../src/model/hashes.ts";
import { check } from "../../support/flows.ts";
import { addAccount, ipimHeaders, rows, startServer, useDemoData } from "../../support/server.ts";

vi.mock("../../../src/model/hashes.ts", { spy: true });
useDemoData();

/** How many slow hashes the server computes for these calls. */
async function slowHashes(server, ...accounts) {
  vi.clearAllMocks();
  await Promise.all(accounts.map((account) => check(server, ipimHeaders(account))));
  const verified = hashes.verifyPassword.mock.calls.filter(([, hash]) => hash.startsWith("$scrypt$"));
  return verified.length + hashes.hashPassword.mock.calls.length;
}

test("a wrong password costs one slow hash, whatever is behind the nickname", async () => {
  const disabled = await addAccount();
  await rows("UPDATE accounts SET active = 0 WHERE id = ?", disabled.id);
  const generated = await addAccount({ passwordHash: hashes.generateSecret().hash });
  const accounts = [
    await addAccount(),
    await addAccount({ password: undefined }),
    disabled,
    generated,
    { nickname: "nobody" },
  ];
  for (const { nickname } of accounts)
    expect(await slowHashes(startServer(), { nickname, password: "wrong" }), nickname).toBe(1);
});

test("a burst of right calls costs one slow hash, and a repeat none", async () => {
  const [server, account] = [startServer(), await addAccount()];
  expect(await slowHashes(server, ...Array(20).fill(account))).toBe(1);
  expect(await slowHashes(server, account)).toBe(0);
});
