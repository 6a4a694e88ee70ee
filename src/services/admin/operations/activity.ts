// What the server records as it runs: grants, blocks and the audit log.

import * as z from "zod";
import { nickname, textParameter } from "../../../model/schemas/fields.ts";
import { AuditEntry, Block, Grant, grantStatus, Refusal } from "../../../model/schemas/records.ts";
import { notFound } from "../../../platform/field-errors.ts";
import { selectAuditPage } from "../../../store/admin/audit.ts";
import { clearTries, selectBlockPage } from "../../../store/admin/blocks.ts";
import { ADMITTED } from "../../../store/admin/change.ts";
import { grantIsMissing, selectGrantPage } from "../../../store/admin/grants.ts";
import { clearFactorTries } from "../../../store/factors.ts";
import { markRevoked } from "../../../store/grants.ts";
import { selectRefusals } from "../../../store/refusals.ts";
import { AUDIT_FILTER } from "../filters.ts";
import { commit, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";
import { existing, findUser } from "../users/save.ts";

const filter = textParameter.optional();

export const listGrants = operation(
  {
    summary: "List what people have allowed clients",
    query: { user: filter, client: filter, status: grantStatus.optional(), ...PAGING },
    reply: pageOf(Grant),
  },
  async ({ query }, { db }) => ({
    body: await readPage(query, (slice) => selectGrantPage(db, query, slice)),
  }),
);

export const revokeGrant = operation(
  {
    summary: "Revoke a grant and its tokens",
    params: { id: textParameter },
  },
  async ({ params: { id } }, admin) => {
    await commit(admin, {
      event: { event: "grant.revoked", target: id, detail: { reason: "administrator" } },
      guards: [{ violation: grantIsMissing(id), error: () => notFound("such grant") }],
      writes: [markRevoked(id, ADMITTED)],
    });
    return {};
  },
);

export const listBlocks = operation(
  {
    summary: "List the blocks that wrong passwords have caused",
    query: { user: filter, ...PAGING },
    reply: pageOf(Block),
  },
  async ({ query }, { db, settings }) => ({
    body: await readPage(query, (slice) => selectBlockPage(db, settings, query.user, slice)),
  }),
);

export const clearBlocks = operation(
  {
    summary: "Clear an account's blocks and its count of wrong tries",
    params: { nickname },
  },
  async ({ params }, admin) => {
    const user = existing(await findUser(admin, params.nickname), params.nickname);
    await commit(admin, {
      event: { event: "block.cleared", target: user.nickname },
      guards: [],
      writes: [clearTries([user.nickname]), ...clearFactorTries(user)],
    });
    return {};
  },
);

export const listAudit = operation(
  {
    summary: "Read the audit log, newest first",
    query: { ...AUDIT_FILTER, ...PAGING },
    reply: pageOf(AuditEntry),
  },
  async ({ query }, { db }) => ({ body: await readPage(query, (slice) => selectAuditPage(db, query, slice)) }),
);

export const listRefusals = operation(
  {
    summary: "List why this account's latest calls were refused, newest first",
    params: { nickname },
    reply: z.object({ items: z.array(Refusal) }).meta({ title: "RefusalList" }),
  },
  async ({ params }, admin) => {
    const { id } = existing(await findUser(admin, params.nickname), params.nickname);
    return { body: { items: await selectRefusals(admin.db, id) } };
  },
);
