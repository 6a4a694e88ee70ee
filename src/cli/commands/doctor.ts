import type { Command } from "commander";
import { issuerFromEnv } from "../admin-client.ts";
import { accountChecks } from "../doctor/account-checks.ts";
import type { Finding } from "../doctor/finding.ts";
import { publicChecks } from "../doctor/public-checks.ts";
import { replicationCheck } from "../doctor/replication-check.ts";
import { EXIT } from "../errors.ts";
import { type Columns, printList } from "../output.ts";
import type { ProjectOptions } from "../wrangler/project.ts";
import { withProjectOptions } from "./project-options.ts";

const COLUMNS: Columns<Finding> = {
  STATUS: ({ status }) => status,
  CHECK: ({ check }) => check,
  FINDING: ({ message }) => message,
};

export function addDoctorCommand(program: Command): void {
  withProjectOptions(program.command("doctor"))
    .summary("check a running server and say what to mend")
    .description("Check the server at IPIM_AUTH_URL. A failed check ends with exit code 1; a warning does not.")
    .option("--json", "print JSON")
    .action(async (options: ProjectOptions & { json?: boolean }) => {
      const issuer = issuerFromEnv();
      const findings = await publicChecks(issuer);
      if (findings[0]?.status === "ok")
        findings.push(
          ...(await accountChecks(findings.some(({ check }) => check === "gateway"))),
          await replicationCheck(issuer, options),
        );
      printList(findings, COLUMNS, options);
      if (findings.some(({ status }) => status === "failed")) process.exitCode = EXIT.failed;
    });
}
