import { generateCookie } from "hono/cookie";
import { parse } from "hono/utils/cookie";
import type { Account } from "../../model/account.ts";
import { PATHS } from "../../model/paths.ts";
import type { TenantChoices } from "../../pages/console/field.ts";
import type { Done } from "../../pages/console/layout.tsx";
import { type Ui, uiFor, withQuery } from "../../pages/console/ui.ts";
import { DAY } from "../../platform/clock.ts";
import type { Admin, Input, Operation } from "../../services/admin/operation.ts";
import { listTenants } from "../../services/admin/operations/tenants.ts";
import { adminOf } from "../admin/administrator.ts";
import type { Visit } from "../browser/visit.ts";

export const PAGE_SIZE = 50;

const LANGUAGE_COOKIE = "ipim_console_language";

/** The request's path and query, less the parameters that are meant for one showing. */
export const hereOf = ({ pathname, search }: URL): string =>
  withQuery(pathname + search, { done: undefined, ui_locales: undefined });

/** One request of a signed-in person to the console. */
export class Desk {
  readonly visit: Visit;
  readonly ui: Ui;
  readonly admin: Admin;
  readonly query: URLSearchParams;
  /** The fields of a POST that has passed the CSRF check. */
  posted: URLSearchParams | undefined;

  constructor(request: Request, visit: Visit, person: Account) {
    const url = new URL(request.url);
    const here = hereOf(url);
    this.visit = visit;
    this.query = new URLSearchParams(here.split("?")[1]);
    this.admin = adminOf(visit.services, { subject: person.id, nickname: person.nickname });

    const picked = url.searchParams.get("ui_locales");
    visit.preferLanguages(picked ?? parse(request.headers.get("Cookie") ?? "")[LANGUAGE_COOKIE]);
    const { browser, language } = visit;
    const options = { path: PATHS.console, httpOnly: true, sameSite: "Lax", maxAge: 365 * DAY } as const;
    if (picked) browser.setCookies.push(generateCookie(LANGUAGE_COOKIE, language, options));
    browser.keep();
    const done = url.searchParams.get("done") ?? undefined;
    this.ui = uiFor({ language, nickname: person.nickname, here, csrf: browser.csrfToken, done });
  }

  /** Runs an operation of the admin API, with its validation, guards and audit event. */
  async run<Reply>(operation: Operation<Reply>, input: Input = {}): Promise<Reply> {
    return (await operation.run(input, this.admin)).body as Reply;
  }

  /** The query for the page of a listing that the request asks for. */
  paging(limit = PAGE_SIZE): Record<string, string> {
    const cursor = this.query.get("cursor");
    return { limit: String(limit), ...(cursor && { cursor }) };
  }

  /** A filter that was left empty is not given. */
  filters(): Record<string, string> {
    return Object.fromEntries([...this.query].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text));
  }

  async tenants(): Promise<TenantChoices> {
    const { items, nextCursor } = await this.run(listTenants);
    return { items, more: nextCursor !== null };
  }

  goTo(url: string, done: Done): Response {
    return this.visit.redirect(withQuery(url, { done }));
  }
}

/** Gets the parts of the path that its route leaves open. */
export type Handler = (desk: Desk, ...parts: string[]) => Promise<Response>;

/** In a path, `*` stands for any one part. Only a `form` takes a POST. */
export type Route = [path: string, Handler, kind?: "form"];
