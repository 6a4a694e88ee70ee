// Values as a release stored them. They must open in every later one, so they are never changed, only added to.
import { expect, test } from "vitest";
import { hashPassword, verifyPassword } from "../../src/model/hashes.ts";

test.each([
  ["$scrypt$ln=14,r=8,p=5$+7OUi4+TU/KVAPXikdorPg$aJCciX3cPaXT1Qt8PFYC0ikrYNzoaG6iJcG+3dJxPhc", "größe"],
  ["$sha256$VvhCLicqDvH-ygXqqkSEgv1mE-UpOUHwOTbQQQ1d6bU", "ipim_a-generated-secret"],
])("the hash %s opens with its password alone", async (hash, password) => {
  expect([await verifyPassword(password, hash), await verifyPassword(`${password}.`, hash)]).toEqual([true, false]);
});

test("a new hash stays within the scrypt cost that Cloudflare allows", async () => {
  const [, ln, r, p] = /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$/.exec(await hashPassword("any"));
  expect(2 ** ln * r * p).toBeLessThanOrEqual(2 ** 20);
});
