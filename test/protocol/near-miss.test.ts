import { expect, test } from "vitest";
import { nearMiss } from "../../src/protocol/near-miss.ts";

const KNOWN = ["permission", "audience", "live", "tokensOnly"];

test.each([
  ["permission", "permissions Permission PERMISSIONS permission[] permissions[0] permission_ per-mission permission1"],
  ["permission", "permision premission permisson permissoin permisions persmission permissin ermission premision"],
  ["audience", "audiences Audience audience[] audiance audeince audince audiense audiances"],
  ["live", "Live LIVE lives liv lvie"],
  ["tokensOnly", "tokenOnly tokens_only tokens-only tokensonly token_only"],
])("slips for %s are recognised: %s", (meant, names) => {
  expect(names.split(" ").filter((name) => nearMiss(name, KNOWN) !== meant)).toEqual([]);
});

test("known names and ordinary words are no slips", () => {
  const words = "version session mission emission commission submission precision per audio audit ambience page line";
  const names = [...KNOWN, ...words.split(" "), "filter[permission]", "permission_id", "like", "", "[]"];
  expect(names.filter((name) => nearMiss(name, KNOWN))).toEqual([]);
});
