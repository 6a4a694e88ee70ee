import * as z from "zod";
import { digits, flagParameter, idParameter, textParameter } from "../../model/schemas/fields.ts";

export const USER_FILTER = {
  q: textParameter.optional().describe("Part of the nickname, name or e-mail address."),
  apiuser: flagParameter.optional(),
  active: flagParameter.optional(),
  tenant: idParameter.optional(),
  permission: textParameter.optional(),
  passwordFrom: z.literal("ipim").optional().describe("Accounts whose password is still to come from iPIM."),
  hasPassword: flagParameter.optional(),
  unusedDays: digits(1, 36_500).optional().describe("Accounts that have not been used for this many days."),
};

const filter = textParameter.optional();

const moment = digits(0, 99_999_999_999).optional().describe("Unix seconds, inclusive.");

export const AUDIT_FILTER = {
  event: filter.describe("Such as login.failed, or login for all of that kind."),
  actor: filter,
  target: filter,
  since: moment,
  until: moment,
};
