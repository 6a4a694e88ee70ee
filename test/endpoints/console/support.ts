import { expect } from "vitest";
import { callerOf } from "../../support/admin.ts";
import { browserOf } from "../../support/flows.ts";
import { ADMIN, ISSUER, startServer } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

export const CONSOLE = `${ISSUER}/admin`;

const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'" };
const decode = (html = "") => html.replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name]);
const attribute = (tag, name) => decode(new RegExp(` ${name}="([^"]*)"`).exec(tag)?.[1]);

/** What a browser would send for the page's form if nothing were touched. */
function fieldsOf(html) {
  const fields = new URLSearchParams();
  const controls = /<input [^>]*>|(<textarea [^>]*>)\n(.*?)<\/textarea>|(<select [^>]*>)(.*?)<\/select>/gs;
  for (const [input, area, text, select, options] of html.matchAll(controls)) {
    if (area) fields.append(attribute(area, "name"), decode(text).replace(/\r?\n/g, "\r\n"));
    else if (select)
      fields.append(
        attribute(select, "name"),
        attribute(/<option [^>]*selected/.exec(options)?.[0] ?? options, "value"),
      );
    else if (attribute(input, "type") !== "checkbox" || input.includes(" checked"))
      fields.append(attribute(input, "name"), attribute(input, "value"));
  }
  return fields;
}

/** A browser that is signed in at the console. In `send`, a list gives a field several values, and an empty one none. */
export async function openConsole({ server = startServer(), person = ADMIN, headers } = {}) {
  const browser = browserOf(server, headers);
  expect((await (await browser.open(CONSOLE)).submit(typed(person))).location).toBe("/iPIM/admin");

  async function open(path, init) {
    const url = path.startsWith("/iPIM/") ? new URL(path, ISSUER) : CONSOLE + path;
    const page = await browser.open(url, init);
    const fields = fieldsOf(page.html);
    return {
      ...page,
      fields,
      /** The message that stands at a control. */
      errorAt: (name) =>
        decode(new RegExp(`id="${name}-error">(.*?)</p>`).exec(page.html)?.[1].replace(/<[^>]*>/g, "")),
      shown: (id) => decode(new RegExp(`<pre id="${id}">(.*?)</pre>`).exec(page.html)?.[1]),
      next: decode(/rel="next" href="([^"]*)"/.exec(page.html)?.[1]),
      send(changes = {}, extraHeaders = {}) {
        const body = new URLSearchParams(fields);
        for (const [name, values] of Object.entries(changes)) {
          body.delete(name);
          for (const value of [values].flat()) body.append(name, value);
        }
        return open(path, { method: "POST", body, headers: extraHeaders });
      },
    };
  }

  return {
    server,
    browser,
    open,
    api: callerOf(server),
    send: async (path, changes) => (await open(path)).send(changes),
  };
}

/** Adds audit events by plain SQL. The expressions may use `i`, which counts from 0. */
export const eventsSql = (count, { at, event = "'login.succeeded'", actor = "'someone'", target = "NULL" }) => `
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ${count})
  INSERT INTO audit (id, at, event, actor, target, request_id, detail)
  SELECT printf('%015d-%06d-%s', (${at}) * 1000, i, hex(randomblob(4))), ${at}, ${event}, ${actor}, ${target}, 'r', '{}' FROM n`;
