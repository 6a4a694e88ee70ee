import { PATHS } from "../../model/paths.ts";
import { AuthError } from "../../platform/errors.ts";
import type { Endpoint } from "../services.ts";

export const consolePages: Endpoint = async () => {
  throw new AuthError(404, "not_found", `There is no such endpoint. ${PATHS.home} lists them.`);
};
