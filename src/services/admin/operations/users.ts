import { takenField } from "../../../endpoints/admin/problem.ts";
import { generateSecret } from "../../../model/hashes.ts";
import { revise, viewOf } from "../../../model/revise.ts";
import { flagParameter, idParameter, nickname, textParameter } from "../../../model/schemas/fields.ts";
import { ImportReply, ImportRequest } from "../../../model/schemas/import.ts";
import { NewUser, Secret, SecretRequest, User, UserInput } from "../../../model/schemas/users.ts";
import { now } from "../../../platform/clock.ts";
import { listUsers } from "../../../store/admin/users.ts";
import { type Operation, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";
import { planFromInput } from "../users/from-input.ts";
import { importUsers } from "../users/import.ts";
import { existing, findUser, removeUser, saveUser } from "../users/save.ts";

const ONE = { path: "/users/{nickname}", params: { nickname } };

const list = operation(
  {
    id: "listUsers",
    method: "GET",
    path: "/users",
    summary: "List people and clients by nickname",
    query: {
      q: textParameter.optional().describe("Part of the nickname, name or e-mail address."),
      apiuser: flagParameter.optional(),
      active: flagParameter.optional(),
      tenant: idParameter.optional(),
      permission: textParameter.optional(),
      ...PAGING,
    },
    reply: pageOf(User),
  },
  async ({ query }, { services }) => {
    const page = await readPage(query, (slice) => listUsers(services.db, query, slice));
    return { body: { ...page, items: page.items.map(viewOf) } };
  },
);

const create = operation(
  {
    id: "createUser",
    method: "POST",
    path: "/users",
    summary: "Create an account, unless its nickname is taken",
    creates: true,
    body: NewUser,
    reply: User,
  },
  async ({ body }, admin) => {
    const plan = await planFromInput(body.nickname, body, { replace: true });
    const { after } = await saveUser(admin, body.nickname, (before) => {
      if (before) throw takenField("nickname", `There already is a user ${before.nickname}.`);
      return plan(before);
    });
    return { body: viewOf(after), created: true };
  },
);

const read = operation(
  { ...ONE, id: "getUser", method: "GET", summary: "Read an account", reply: User },
  async ({ params: { nickname } }, admin) => ({ body: viewOf(existing(await findUser(admin, nickname), nickname)) }),
);

const replace = operation(
  {
    ...ONE,
    id: "putUser",
    method: "PUT",
    summary: "Create or replace an account. Its id stays, and so does its password if none is given",
    creates: true,
    body: UserInput,
    reply: User,
  },
  async ({ params: { nickname }, body }, admin) => {
    const { before, after } = await saveUser(admin, nickname, await planFromInput(nickname, body, { replace: true }));
    return { body: viewOf(after), created: !before };
  },
);

const patch = operation(
  {
    ...ONE,
    id: "patchUser",
    method: "PATCH",
    summary: "Change the given fields. attributes and client are merged, and lists are replaced",
    body: UserInput,
    reply: User,
  },
  async ({ params: { nickname }, body }, admin) => {
    const plan = await planFromInput(nickname, body, { replace: false });
    const { after } = await saveUser(admin, nickname, (before) => plan(existing(before, nickname)));
    return { body: viewOf(after) };
  },
);

const remove = operation(
  { ...ONE, id: "deleteUser", method: "DELETE", summary: "Delete an account, which ends its grants" },
  async ({ params }, admin) => {
    await removeUser(admin, params.nickname);
    return {};
  },
);

const newSecret = operation(
  {
    ...ONE,
    id: "generateSecret",
    method: "POST",
    path: `${ONE.path}/secret`,
    summary: "Generate a client's secret or a person's password",
    alwaysReplies: true,
    body: SecretRequest,
    reply: Secret,
  },
  async ({ params: { nickname }, body: { overlapSeconds } }, admin) => {
    const { secret, hash } = generateSecret();
    const { after } = await saveUser(
      admin,
      nickname,
      (before) => revise(existing(before, nickname), nickname, { password: { hash, overlapSeconds } }),
      { event: "user.secret_generated", detail: { overlapSeconds } },
    );
    return { body: { secret, previousSecretExpiresAt: after.previousHashExpiresAt } };
  },
);

const endOverlap = operation(
  {
    ...ONE,
    id: "endSecretOverlap",
    method: "DELETE",
    path: `${ONE.path}/previous-secret`,
    summary: "End a rotation's overlap now",
  },
  async ({ params: { nickname } }, admin) => {
    await saveUser(
      admin,
      nickname,
      (before) => ({
        before,
        after: { ...existing(before, nickname), previousHash: null, previousHashExpiresAt: null },
      }),
      { event: "user.overlap_ended" },
    );
    return {};
  },
);

const signOut = operation(
  {
    ...ONE,
    id: "signOutUser",
    method: "POST",
    path: `${ONE.path}/sign-out`,
    summary: "End every sign-in, grant and token of a person or client",
  },
  async ({ params: { nickname } }, admin) => {
    await saveUser(
      admin,
      nickname,
      (before) => {
        const user = existing(before, nickname);
        return { before, after: { ...user, epoch: user.epoch + 1, updatedAt: now() } };
      },
      { event: "user.signed_out" },
    );
    return {};
  },
);

const bulk = operation(
  {
    id: "importUsers",
    method: "POST",
    path: "/imports",
    summary: "Create and update many accounts in one transaction, with hashes made by the caller",
    alwaysReplies: true,
    body: ImportRequest,
    reply: ImportReply,
  },
  async ({ body }, admin) => ({ body: { items: await importUsers(admin, body) } }),
);

export const userOperations: Operation[] = [
  list,
  create,
  read,
  replace,
  patch,
  remove,
  newSecret,
  endOverlap,
  signOut,
  bulk,
];
