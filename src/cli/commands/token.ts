import { type Command, Option } from "commander";
import { decodeJwt, decodeProtectedHeader } from "jose";
import { urlOf } from "../../model/paths.ts";
import { issuerFromEnv } from "../admin-client.ts";
import { type JsonOption, jsonOption, repeated } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { bodyOf, send } from "../http.ts";
import { type Cell, formatTable, formatTime, note, print, printable, printJson } from "../output.ts";
import { readSecret } from "../secret-input.ts";
import { storedAccessToken, type TokenReply } from "../stored-login.ts";

interface TokenOptions extends JsonOption {
  scope?: string;
  resource?: string[];
  raw?: boolean;
  decode?: boolean;
}

const TIME_CLAIMS = ["iat", "exp", "nbf", "auth_time"];

async function obtain(named: string | undefined, { scope, resource = [] }: TokenOptions): Promise<string> {
  const issuer = issuerFromEnv();
  const clientId = named ?? process.env.IPIM_AUTH_USER;
  if (!clientId) {
    if (scope || resource.length > 0) throw new CliError("--scope and --resource need a client.", EXIT.badInput);
    return storedAccessToken(issuer);
  }
  const env = named ? "IPIM_AUTH_CLIENT_SECRET" : "IPIM_AUTH_PASSWORD";
  const secret = await readSecret({ label: "The client's secret", env });
  const form = { grant_type: "client_credentials", client_id: clientId, client_secret: secret, scope: scope ?? "" };
  const body = new URLSearchParams(form);
  for (const uri of resource) body.append("resource", uri);
  return bodyOf<TokenReply>(await send(urlOf(issuer, "token"), { method: "POST", body })).access_token;
}

function decode(token: string): Record<"header" | "claims", object> {
  try {
    return { header: decodeProtectedHeader(token), claims: decodeJwt(token) };
  } catch {
    throw new CliError("That is not a signed JWT.", EXIT.badInput);
  }
}

function claimRow([name, value]: [string, unknown]): Cell[] {
  const isTime = TIME_CLAIMS.includes(name) && typeof value === "number" && Math.abs(value) < 1e11;
  return [name, isTime ? formatTime(value) : typeof value === "string" ? value : JSON.stringify(value)];
}

async function token(client: string | undefined, options: TokenOptions): Promise<void> {
  if (options.decode && client) throw new CliError("--decode reads the token from standard input.", EXIT.badInput);
  const jws = options.decode ? (await readSecret({ label: "The token" })).trim() : await obtain(client, options);
  if (options.raw) return print(printable(jws));
  const { header, claims } = decode(jws);
  const obtained = options.decode ? {} : { access_token: jws };
  if (options.decode) note("The signature was not checked.");
  if (options.json) printJson({ ...obtained, header, claims });
  else print(formatTable([header, claims, obtained].flatMap(Object.entries).map(claimRow)));
}

export function addTokenCommand(program: Command): void {
  program
    .command("token")
    .description("get an access token and decode it")
    .argument(
      "[client]",
      "a client's nickname; its secret comes from a prompt, standard input or IPIM_AUTH_CLIENT_SECRET",
    )
    .option("--scope <scope>", 'such as "client:1 ipim-core.api"')
    .option("--resource <uri>", "may be repeated", repeated)
    .addOption(new Option("--raw", "print the token alone").conflicts(["json", "decode"]))
    .option("--decode", "decode a token from a prompt or standard input instead")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      "\nWithout a client, IPIM_AUTH_USER is the client. Without that, the token is the stored login's.",
    )
    .action(token);
}
