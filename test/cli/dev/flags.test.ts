import { expect, test } from "vitest";
import { readDevFlags } from "../../../src/cli/dev/flags.ts";

test.each([
  [["--persist-to", "state"], { persistTo: "state" }],
  [["--port", "1", "--var", "A:B", "--persist-to=a b"], { persistTo: "a b" }],
  [["--persistTo", "state"], { persistTo: "state" }],
  [["-c", "a.toml", "-e=staging"], { config: "a.toml", env: "staging" }],
  [["--env-file", "secrets"], { env: undefined, remote: false }],
  [["--remote"], { remote: true }],
  [["-r"], { remote: true }],
  [["--remote=true"], { remote: true }],
  [["--remote=false"], { remote: false }],
])("dev reads %j as wrangler does", (args, flags) => expect(readDevFlags(args)).toMatchObject(flags));

test.each([[["--persist-to"]], [["--persist-to", "--port", "1"]]])("dev refuses %j, which lacks a value", (args) =>
  expect(() => readDevFlags(args)).toThrow("--persist-to needs a value."),
);
