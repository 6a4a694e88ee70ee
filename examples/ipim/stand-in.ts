// A stand-in for iPIM, which is not iPIM. It speaks only the published header protocol, and its data is made up.
import { Buffer } from "node:buffer";
import type { IncomingMessage, RequestListener } from "node:http";

const API = "/iPIM/rest/api";

/** The first two are the server's demo accounts. The others are in users.csv, which lacks the person's password. */
const PASSWORDS = new Map([
  ["ipim-web", "secret"],
  ["editor", "editor-password"],
  ["stock-feed", "feed-secret"],
  ["jmueller", "grün7"],
]);

const PRODUCTS = [
  { id: "CH-100", name: "Oak chair" },
  { id: "TB-200", name: "Pine table" },
].map((product) => ({ ...product, href: `${API}/products/${product.id}` }));

/** Node reads each byte of a header as one character. */
const headerOf = ({ headers }: IncomingMessage, name: string): string =>
  Buffer.from(String(headers[name.toLowerCase()] ?? ""), "latin1").toString();

function answer(request: IncomingMessage): [status: number, body: object] {
  const user = headerOf(request, "iPIM-User");
  if (PASSWORDS.get(user) !== headerOf(request, "iPIM-Pass")) return [401, { error: "Wrong iPIM-User or iPIM-Pass." }];
  if (request.method !== "GET") return [405, { error: "The stand-in can only be read." }];
  const path = request.url?.replace(/\/?(\?.*)?$/, "");
  if (path === `${API}/clients`) return [200, { items: [{ id: 1, name: "demo" }] }];
  if (headerOf(request, "iPIM-ClientId") !== "1") return [403, { error: "The only iPIM-ClientId is 1." }];
  const found = path === `${API}/products` ? { items: PRODUCTS } : PRODUCTS.find(({ href }) => href === path);
  return found ? [200, { ...found, readBy: user }] : [404, { error: `The stand-in has ${API}/products.` }];
}

export const standInIpim: RequestListener = (request, response) => {
  const [status, body] = answer(request);
  response.writeHead(status, { "Content-Type": "application/json" });
  response.end(`${JSON.stringify({ server: "stand-in for iPIM", ...body })}\n`);
};
