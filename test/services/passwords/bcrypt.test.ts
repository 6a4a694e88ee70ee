import { hashSync } from "bcryptjs";
import { expect, test } from "vitest";
import { startAdmin } from "../../support/admin.ts";
import { expectError, getTokens, passwordGrant, refresh } from "../../support/flows.ts";
import { addAccount, startServer, useDemoData } from "../../support/server.ts";

useDemoData();

const LONG = `${"a".repeat(72)}-the-rest`;

test.each([
  ["a typo after byte 72", LONG, `${LONG}?`],
  ["only its first 72 bytes", LONG, LONG.slice(0, 72)],
  ["a typo after 36 two-byte letters", `${"ä".repeat(36)}x`, `${"ä".repeat(36)}y`],
  ["a repeat after a NUL", "short", "short\0short"],
])("a first login with %s does not replace the real password", async (_, real, first) => {
  const person = await addAccount({ password: real, passwordHash: hashSync(real, 4) });
  await passwordGrant(startServer(), { ...person, password: first });
  expect((await passwordGrant(startServer(), person)).status).toBe(200);
});

test("a new password that differs only after byte 72 signs the person out", async () => {
  const { server, api } = startAdmin();
  const person = await addAccount({ password: LONG, passwordHash: hashSync(LONG, 4) });
  const { refresh_token } = await getTokens(server, { person });
  await api("PATCH", `/users/${person.nickname}`, { password: `${LONG}2` });
  expectError(await refresh(server, refresh_token), 400, "invalid_grant");
});
