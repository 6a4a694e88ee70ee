// What the server records as it runs: grants, blocks and the audit log.

import { notFound } from "../../../endpoints/admin/problem.ts";
import { digits, nickname, textParameter } from "../../../model/schemas/fields.ts";
import { AuditEntry, Block, Grant, grantStatus } from "../../../model/schemas/records.ts";
import { listAudit } from "../../../store/admin/audit.ts";
import { clearTries, listBlocks } from "../../../store/admin/blocks.ts";
import { ADMITTED } from "../../../store/admin/change.ts";
import { grantIsMissing, listGrants } from "../../../store/admin/grants.ts";
import { revokeGrant } from "../../../store/grants.ts";
import { commit, type Operation, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";
import { existing, findUser } from "../users/save.ts";

const filter = textParameter.optional();

const grants = operation(
  {
    id: "listGrants",
    method: "GET",
    path: "/grants",
    summary: "List what people have allowed clients",
    query: { user: filter, client: filter, status: grantStatus.optional(), ...PAGING },
    reply: pageOf(Grant),
  },
  async ({ query }, { services }) => ({
    body: await readPage(query, (slice) => listGrants(services.db, query, slice)),
  }),
);

const revoke = operation(
  {
    id: "revokeGrant",
    method: "DELETE",
    path: "/grants/{id}",
    summary: "Revoke a grant and its tokens",
    params: { id: textParameter },
  },
  async ({ params: { id } }, admin) => {
    await commit(admin, {
      event: { event: "grant.revoked", target: id, detail: { reason: "administrator" } },
      guards: [{ violation: grantIsMissing(id), error: () => notFound("such grant") }],
      writes: [revokeGrant(id, ADMITTED)],
    });
    return {};
  },
);

const blocks = operation(
  {
    id: "listBlocks",
    method: "GET",
    path: "/blocks",
    summary: "List the blocks that wrong passwords have caused",
    query: { user: filter, ...PAGING },
    reply: pageOf(Block),
  },
  async ({ query }, { services: { db, settings } }) => ({
    body: await readPage(query, (slice) => listBlocks(db, settings, query.user, slice)),
  }),
);

const unblock = operation(
  {
    id: "clearBlocks",
    method: "DELETE",
    path: "/blocks/{nickname}",
    summary: "Clear an account's blocks and its count of wrong tries",
    params: { nickname },
  },
  async ({ params }, admin) => {
    const target = existing(await findUser(admin, params.nickname), params.nickname).nickname;
    await commit(admin, { event: { event: "block.cleared", target }, guards: [], writes: [clearTries([target])] });
    return {};
  },
);

const moment = digits(0, 99_999_999_999).optional().describe("Unix seconds, inclusive.");

const audit = operation(
  {
    id: "listAudit",
    method: "GET",
    path: "/audit",
    summary: "Read the audit log, newest first",
    query: {
      event: filter.describe("Such as login.failed, or login for all of that kind."),
      actor: filter,
      target: filter,
      since: moment,
      until: moment,
      ...PAGING,
    },
    reply: pageOf(AuditEntry),
  },
  async ({ query }, { services }) => ({ body: await readPage(query, (slice) => listAudit(services.db, query, slice)) }),
);

export const activityOperations: Operation[] = [grants, revoke, blocks, unblock, audit];
