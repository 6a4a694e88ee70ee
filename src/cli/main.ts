import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { addAdministrationCommands } from "./commands/administration.ts";
import { addDataKeyCommands } from "./commands/data-key.ts";
import { addDeployCommands } from "./commands/deploy.ts";
import { addDevCommand } from "./commands/dev.ts";
import { addDoctorCommand } from "./commands/doctor.ts";
import { addInitCommand } from "./commands/init.ts";
import { addKeyCommands } from "./commands/keys.ts";
import { CliError, EXIT } from "./errors.ts";

const EPILOGUE = `
Environment:
  IPIM_AUTH_URL       The server's issuer, such as https://auth.example/iPIM
  IPIM_AUTH_USER      An administrator's nickname
  IPIM_AUTH_PASSWORD  That administrator's password

Exit codes:
  0 done, ${EXIT.failed} failed, ${EXIT.badInput} wrong arguments or input, ${EXIT.denied} access denied, ${EXIT.notFound} not found, ${EXIT.unavailable} server unavailable`;

const program = new Command("ipim-auth")
  .description("Run, deploy and administer an iPIM-compatible OAuth server on Cloudflare Workers.")
  .version(manifest.version)
  .enablePositionalOptions()
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride()
  .addHelpText("after", EPILOGUE);

addInitCommand(program);
addDevCommand(program);
addDeployCommands(program);
addKeyCommands(program);
addDataKeyCommands(program);
addDoctorCommand(program);
addAdministrationCommands(program);

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
  } else if (error instanceof CliError) {
    console.error(`error: ${error.message}`);
    process.exitCode = error.exitCode;
  } else {
    throw error;
  }
}
