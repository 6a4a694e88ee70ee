// Runs before `npm start` and `npm test`, on whatever Node the machine has, so it uses nothing installed.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const { dependencies, devDependencies, optionalDependencies } = read("package.json");

const wanted = { ...dependencies, ...devDependencies, ...optionalDependencies };
const complete = Object.entries(wanted).every(([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(manifest) && read(manifest).version === version;
});

if (!complete) {
  console.error("Installing dependencies…");
  // npm's output goes to standard error, which keeps `npm run -s cli -- … --json` parseable.
  const { status } = spawnSync(
    process.execPath,
    [process.env.npm_execpath, "ci", "--include=dev", "--include=optional", "--loglevel=error"],
    {
      stdio: ["ignore", 2, 2],
    },
  );
  process.exit(status ?? 1);
}
