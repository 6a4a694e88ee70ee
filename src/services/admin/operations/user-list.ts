import * as z from "zod";
import { digits, flagParameter, idParameter, textParameter } from "../../../model/schemas/fields.ts";
import { User } from "../../../model/schemas/users.ts";
import { selectUserPage } from "../../../store/admin/user-list.ts";
import { operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";
import { viewOf } from "../users/revise.ts";

export const listUsers = operation(
  {
    summary: "List people and clients by nickname",
    query: {
      q: textParameter.optional().describe("Part of the nickname, name or e-mail address."),
      apiuser: flagParameter.optional(),
      active: flagParameter.optional(),
      tenant: idParameter.optional(),
      permission: textParameter.optional(),
      passwordFrom: z.literal("ipim").optional().describe("Accounts whose password is still to come from iPIM."),
      hasPassword: flagParameter.optional(),
      unusedDays: digits(1, 36_500).optional().describe("Accounts that have not been used for this many days."),
      ...PAGING,
    },
    reply: pageOf(User),
  },
  async ({ query }, { db }) => {
    const page = await readPage(query, (slice) => selectUserPage(db, query, slice));
    return { body: { ...page, items: page.items.map(viewOf) } };
  },
);
