import { createRequire } from "node:module";
import { dirname } from "node:path";

export const PACKAGE_NAME = "ipim-edge-auth";

/** The package's own folder, from the source and from the built command alike. */
export const packageRoot = (): string =>
  dirname(createRequire(import.meta.url).resolve(`${PACKAGE_NAME}/package.json`));
