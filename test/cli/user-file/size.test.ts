import { join } from "node:path";
import { expect, it } from "vitest";
import { readUserFile } from "../../../src/cli/user-file/size.ts";
import { folder } from "../../support/operator.ts";
import { run } from "../support.ts";

it.for([
  ["rows", Buffer.from("a;1\r\n".repeat(10_000)), /more than 500,000 rows/],
  ["rows in UTF-16", Buffer.from("a;1\r".repeat(10_000), "utf16le"), /more than 500,000 rows/],
  ["empty lines", Buffer.from("\n".repeat(50_000)), /more than 500,000 rows/],
  ["one line", Buffer.from(";".repeat(50_000)), /Line 1 is longer than 1 MB/],
  ["wide rows", Buffer.from(`${"a".repeat(999_999)}\n`), /larger than 128 MB/],
])("refuses an excess of %s without reading the rest", async ([, chunk, message]) => {
  let chunks = 0;
  function* input() {
    while (++chunks < 300) yield chunk;
  }
  expect(await run("users import -", { stdin: input() })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(chunks).toBeLessThan(200);
});

it("reads 500,000 rows with a title and empty rows between them", async () => {
  const content = Buffer.from(`Users\r\nNICKNAME;APIUSER\r\n${"a;1\r\n;\r\n".repeat(500_000)}`, "utf16le");
  expect((await readUserFile(join(folder({ "users.csv": content }), "users.csv"))).length).toBe(content.length);
});
