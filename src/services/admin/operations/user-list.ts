import { User } from "../../../model/schemas/users.ts";
import { selectUserPage } from "../../../store/admin/user-list.ts";
import { USER_FILTER } from "../filters.ts";
import { operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";
import { viewOf } from "../users/revise.ts";

export const listUsers = operation(
  {
    summary: "List people and clients by nickname",
    query: { ...USER_FILTER, ...PAGING },
    reply: pageOf(User),
  },
  async ({ query }, { db }) => {
    const page = await readPage(query, (slice) => selectUserPage(db, query, slice));
    return { body: { ...page, items: page.items.map(viewOf) } };
  },
);
