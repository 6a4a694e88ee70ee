import { Status } from "../../../model/schemas/status.ts";
import { findingsOf } from "../findings.ts";
import { operation } from "../operation.ts";

export const getStatus = operation(
  { summary: "Check what only the server can see, such as the upkeep and the database's size", reply: Status },
  async (_, admin) => ({ body: { findings: await findingsOf(admin) } }),
);
