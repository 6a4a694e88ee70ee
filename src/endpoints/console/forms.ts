import type { FormState } from "../../pages/console/field.ts";
import type { Listed } from "../../pages/console/parts.tsx";
import type { Page } from "../../pages/layout.tsx";
import { AuthError } from "../../platform/errors.ts";
import { InvalidFields } from "../../platform/field-errors.ts";
import { claimSubmit, isClaimed, releaseSubmit } from "../../store/admin/forms.ts";
import type { Desk } from "./desk.ts";

export const staleForm = (): AuthError =>
  new AuthError(409, "stale_form", "Someone else has changed this since the form was opened.");

/** The fields hold a random value that is new with each showing, so only a true repeat is equal. */
const submitOf = ({ ui, posted }: Desk): string => `${ui.here} ${posted}`;

export const isRepeat = async (desk: Desk): Promise<boolean> =>
  desk.posted !== undefined && isClaimed(desk.admin.db, submitOf(desk));

interface Form {
  /** What it shows at first. */
  values: URLSearchParams;
  page(state: FormState): Page;
  save(typed: URLSearchParams): Promise<Response>;
  /** Where the same submit leads when it comes again, as by a reload. */
  landing(typed: URLSearchParams): string;
}

/** Shows a form, or acts on it once. A refusal shows it again, with what was typed. */
export async function serveForm(desk: Desk, { values, page, save, landing }: Form): Promise<Response> {
  const { posted: typed, visit, admin } = desk;
  if (!typed) return visit.show(page({ values, errors: [] }));
  const submit = submitOf(desk);
  let claimed = false;
  try {
    claimed = await claimSubmit(admin.db, submit);
    return claimed ? await save(typed) : desk.goTo(landing(typed), "repeated");
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    // After an outage the change may have been stored, so that submit stays spent.
    if (claimed && error.status < 500) releaseSubmit(admin.db, submit);
    const state: FormState =
      error instanceof InvalidFields
        ? { values: typed, errors: error.errors }
        : { values: typed, errors: [], problem: { message: error.message, stale: error.code === "stale_form" } };
    return visit.show(page(state), error);
  }
}

/** Runs a listing whose filters come from the query. A wrong filter is marked in its form, above an empty list. */
export async function serveSearch<Item>(
  { visit, query }: Desk,
  search: () => Promise<Listed<Item>>,
  page: (list: Listed<Item>, state: FormState) => Page,
): Promise<Response> {
  try {
    return visit.show(page(await search(), { values: query, errors: [] }));
  } catch (error) {
    if (!(error instanceof InvalidFields)) throw error;
    return visit.show(page({ items: [], nextCursor: null }, { values: query, errors: error.errors }), error);
  }
}
