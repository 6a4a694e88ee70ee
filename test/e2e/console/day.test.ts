import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { startConsole } from "./support.ts";

const { server, newPage, signIn } = await startConsole();

/** Runs a line as it was shown, and gives the JSON that it prints. */
const runLine = async (line) =>
  JSON.parse((await promisify(execFile)("sh", ["-c", line], { env: { PATH: process.env.PATH } })).stdout);

const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** Refusals and uses are written after the reply, so the page is reloaded until it has them. */
const eventually = (page, selector = "main") =>
  expect.poll(async () => (await page.reload()) && page.locator(selector).innerText(), { timeout: 20_000 });

async function createClient(page, id) {
  await follow(page, "Clients");
  await follow(page, "New client");
  await page.getByLabel("Client id").fill(id);
  await page.getByLabel("ipim-supply.api:read").check();
  await page.getByLabel("demo (1)").check();
  await press(page, "Create");
  return page.locator("#curl").innerText();
}

test("an operator connects an integration, finds out why it broke, and rotates its secret", async () => {
  const { page, errors } = await signIn({ permissions: ["clipboard-read", "clipboard-write"] });
  const line = await createClient(page, "webshop");
  expect(await runLine(line)).toMatchObject({ token_type: "Bearer", scope: "client:1 ipim-supply.api:read" });
  await page.getByRole("button", { name: "Copy" }).last().click();
  await page.getByRole("button", { name: "Copied" }).waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(line);

  await follow(page, "Continue");
  await page.frameLocator("iframe").getByText("webshop").waitFor();
  await follow(page, "Settings");
  await page.getByLabel("ipim-supply.api:read").uncheck();
  await page.getByLabel("ipim-web.api:read").check();
  await press(page, "Save");
  await page.getByText("The changes are saved.").waitFor();
  expect(await runLine(line)).toMatchObject({ error: "invalid_scope" });
  await eventually(page).toContain("This client does not hold the permission ipim-supply.api:read.");
  await follow(page, "Settings");
  await page.getByLabel("ipim-supply.api:read").check();
  await press(page, "Save");

  await follow(page, "Rotate the secret");
  await page.getByRole("button", { name: "Generate the secret" }).dblclick();
  const newLine = await page.locator("#curl").innerText();
  await page.reload();
  await page.getByText("nothing was done a second time").waitFor();
  expect(await page.locator("main").innerText()).toContain("Not since the rotation");
  for (const each of [line, newLine]) expect(await runLine(each)).toHaveProperty("access_token");
  await eventually(page, "section:has-text('previous secret')").toMatch(/Last used\s+just now/);

  await follow(page, "End the overlap");
  await press(page, "End the overlap");
  await page.getByText("Done.").waitFor();
  expect(await runLine(line)).toMatchObject({ error: "invalid_client" });
  expect(await runLine(newLine)).toHaveProperty("access_token");
  await eventually(page).toContain("The secret is wrong.");
  expect(errors).toEqual([]);
});

test("an operator invites a person, disables them, and exports what happened, all without JavaScript", async () => {
  const { page } = await signIn({ javaScriptEnabled: false });
  await follow(page, "People");
  await follow(page, "New person");
  await page.getByLabel("Nickname").fill("newcomer");
  await page.getByLabel("E-mail address").fill("newcomer");
  await page.getByLabel("ipim-core.api").check();
  await press(page, "Create");
  await page.locator("#email[aria-invalid=true]").fill("newcomer@example.com");
  await press(page, "Create");
  await follow(page, "Invite");
  await page.getByLabel("The link").selectOption("false");
  await press(page, "Invite");

  const theirs = await newPage();
  await theirs.goto(await page.locator("#secret").innerText());
  for (const input of await theirs.locator("input[type=password]").all()) await input.fill("a long walk by the river");
  await Promise.all([theirs.waitForEvent("load"), theirs.keyboard.press("Enter")]);
  await theirs.goto(`${server.issuer}/admin`);
  if (await theirs.locator("#username").isVisible()) {
    await theirs.locator("#username").fill("newcomer");
    await theirs.locator("#password").fill("a long walk by the river");
    await theirs.keyboard.press("Enter");
  }
  await theirs.getByText("For administrators only").waitFor();

  await follow(page, "Continue");
  await follow(page, "Disable");
  await page.getByText("Every session, grant and token of this person ends.").waitFor();
  await press(page, "Disable");
  await page.getByText("Disabled", { exact: true }).waitFor();
  await theirs.reload();
  await theirs.locator("#username").waitFor();

  await follow(page, "Activity");
  await follow(page, "Open in the audit log");
  const [download] = await Promise.all([page.waitForEvent("download"), follow(page, "Export as CSV")]);
  const events = parse(await readFile(await download.path()), { bom: true, columns: true });
  expect(events.filter(({ actor }) => actor === "admin").map(({ event }) => event)).toEqual([
    "user.updated",
    "user.invited",
    "user.created",
  ]);
});

test("the curl line works for a client id that is full of punctuation", async () => {
  const { page } = await signIn();
  const id = `Jo's "shop": $HOME & ü/%41`;
  const { access_token } = await runLine(await createClient(page, id));
  expect(JSON.parse(Buffer.from(access_token.split(".")[1], "base64url")).client_id).toBe(id);
  await follow(page, "Continue");
  expect(await page.locator("h1").innerText()).toBe(id);
});

test("the keyboard alone reaches the content and finds an account", async () => {
  const { page } = await signIn();
  for (const key of ["Tab", "Enter", "Tab"]) await page.keyboard.press(key);
  await page.keyboard.type("edit\n");
  await page.getByRole("link", { name: "editor", exact: true }).press("Enter");
  await page.getByRole("heading", { name: "editor" }).waitFor();
  expect(page.url()).toBe(`${server.issuer}/admin/users/editor`);
});
