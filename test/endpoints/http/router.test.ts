import { expect, test } from "vitest";
import { FirstMatchRouter } from "../../../src/endpoints/http/router.ts";

const router = new FirstMatchRouter();
for (const path of ["/a/:name/b", "/a/api/*", "/a/*", "/a/exact", "/*"]) router.add("ALL", path, path);

test.each([
  ["/a/exact", "/a/exact"],
  ["/a/x/b", "/a/:name/b"],
  ["/a/x/y/b", "/a/*"],
  ["/a//b", "/a/*"],
  ["/a/api", "/a/api/*"],
  ["/a/api/x\ny", "/a/api/*"],
  ["/a/apis", "/a/*"],
  ["/ab", "/*"],
  ["/", "/*"],
])("%j goes to %s, and to nothing else", (path, route) => {
  expect(router.match("POST", path)[0].map(([handler]) => handler)).toEqual([route]);
});

test("a route for one method is refused, since it would be served for all", () => {
  expect(() => router.add("GET", "/only", "")).toThrow("must take any method");
});
