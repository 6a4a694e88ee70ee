// What a browser sends and reads in the code flow.
import { type Reply, wire } from "./connection.ts";
import { CLIENT, PASSWORD, SCOPE } from "./server.ts";

export const cookieOf = ({ head }: Reply): string => /^set-cookie: ([^;]+)/im.exec(head)?.[1] ?? "";

export function codeOf({ head }: Reply): string {
  const code = /^location: .*[?&]code=([\w-]+)/im.exec(head)?.[1];
  if (!code) throw new Error("The redirect has no code.");
  return code;
}

export interface LoginForm {
  /** The authorization request. */
  url: string;
  /** The request that submits the form with the right password. */
  submit(username: string, headers?: Record<string, string>): string;
}

export async function openLoginForm(issuer: string): Promise<LoginForm> {
  const carried = new URLSearchParams({ response_type: "code", client_id: CLIENT, scope: SCOPE }).toString();
  const url = `${issuer}/authorize?${carried}`;
  const page = await fetch(url);
  const Cookie = page.headers.getSetCookie()[0]?.split(";")[0] ?? "";
  const csrf = /name="csrf" value="([^"]+)"/.exec(await page.text())?.[1] ?? "";
  return {
    url,
    submit: (username, headers) =>
      wire(`${issuer}/authorize`, { Cookie, ...headers }, { carried, csrf, username, password: PASSWORD }),
  };
}
