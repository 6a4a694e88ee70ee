// npm runs `prepare` when it packs the package or installs it from git, and those need dist/.
// It also runs it after installing a checkout's own dependencies, and a checkout runs from its source.
import { realpathSync } from "node:fs";

const { npm_command: command, npm_config_local_prefix: project = "." } = process.env;
const installsItself = ["ci", "install"].includes(command) && realpathSync(project) === realpathSync(".");

if (!installsItself) await import("./build.mjs");
