import type { Command } from "commander";
import { connect, segment } from "../admin-client.ts";
import { note } from "../output.ts";
import { readSecret } from "../secret-input.ts";

const PASSWORD = { label: "The password at iPIM", env: "IPIM_PASSWORD", confirm: true };

export function addIpimCredentialCommands(users: Command): void {
  const credential = users.command("ipim-credential").description("what the gateway sends to iPIM for an account");
  credential
    .command("set <nickname>")
    .description(`store it, with the password from a prompt, standard input or ${PASSWORD.env}`)
    .option("--user <nickname>", "the account's nickname at iPIM, if that is another")
    .action(async (nickname: string, options: { user?: string }) => {
      const [client, path] = [await connect(), `/users/${segment(nickname)}`];
      // Fails on a mistyped nickname before the password is asked for.
      const { nickname: own } = await client.request<{ nickname: string }>("GET", path);
      const user = options.user ?? own;
      await client.request("PUT", `${path}/ipim-credential`, { user, password: await readSecret(PASSWORD) });
      note(`The gateway now sends the calls of ${own} to iPIM as ${user}.`);
    });
  credential
    .command("delete <nickname>")
    .description("delete it, so that the gateway refuses the account's tokens")
    .action(async (nickname: string) => {
      await (await connect()).request("DELETE", `/users/${segment(nickname)}/ipim-credential`);
      note(`Deleted the credential of ${nickname} for iPIM.`);
    });
}
