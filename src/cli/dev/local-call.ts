import http from "node:http";
import https from "node:https";
import { json } from "node:stream/consumers";

/** A GET, or with a form a POST. Not `fetch`, which cannot accept the self-signed certificate of `--local-protocol https`. */
export function callLocal<Body>(url: string, signal: AbortSignal, form?: URLSearchParams): Promise<Body> {
  const { request } = url.startsWith("https:") ? https : http;
  const post = form && { method: "POST", headers: { "Content-Type": "application/x-www-form-urlencoded" } };
  return new Promise((resolve, reject) => {
    request(url, { ...post, rejectUnauthorized: false, agent: false, signal }, (response) =>
      resolve(json(response) as Promise<Body>),
    )
      .on("error", reject)
      .end(form?.toString());
  });
}
