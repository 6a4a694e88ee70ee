import { generateSecret as randomSecretWithHash } from "../../../model/hashes.ts";
import { digits, nickname } from "../../../model/schemas/fields.ts";
import { ImportReply, ImportRequest } from "../../../model/schemas/import.ts";
import { NewUser, Secret, SecretRequest, User, UserInput } from "../../../model/schemas/users.ts";
import { now } from "../../../platform/clock.ts";
import { conflict, takenField } from "../../../platform/field-errors.ts";
import { operation } from "../operation.ts";
import { planFromInput } from "../users/from-input.ts";
import { applyImport } from "../users/import.ts";
import { revise, viewOf } from "../users/revise.ts";
import { existing, findUser, removeUser, saveUser } from "../users/save.ts";

const ONE = { params: { nickname } };

export const createUser = operation(
  {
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

export const getUser = operation(
  { ...ONE, summary: "Read an account", reply: User },
  async ({ params: { nickname } }, admin) => ({ body: viewOf(existing(await findUser(admin, nickname), nickname)) }),
);

export const putUser = operation(
  {
    ...ONE,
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

export const patchUser = operation(
  {
    ...ONE,
    summary: "Change the given fields. attributes and client are merged, and lists are replaced",
    query: {
      ifRevision: digits(0, Number.MAX_SAFE_INTEGER)
        .optional()
        .describe("Refuse with 409 unless this is still its revision."),
    },
    body: UserInput,
    reply: User,
  },
  async ({ params: { nickname }, query: { ifRevision }, body }, admin) => {
    const plan = await planFromInput(nickname, body, { replace: false });
    const { after } = await saveUser(admin, nickname, (before) => {
      const user = existing(before, nickname);
      if ((ifRevision ?? user.revision) !== user.revision)
        throw conflict("Someone else has changed this account meanwhile. Nothing was stored.");
      return plan(user);
    });
    return { body: viewOf(after) };
  },
);

export const deleteUser = operation(
  { ...ONE, summary: "Delete an account, which ends its grants" },
  async ({ params }, admin) => {
    await removeUser(admin, params.nickname);
    return {};
  },
);

export const generateSecret = operation(
  {
    ...ONE,
    summary: "Generate a client's secret or a person's password",
    body: SecretRequest,
    reply: Secret,
  },
  async ({ params: { nickname }, body: { overlapSeconds } }, admin) => {
    const { secret, hash } = randomSecretWithHash();
    const { after } = await saveUser(
      admin,
      nickname,
      (before) => revise(existing(before, nickname), nickname, { password: { hash, overlapSeconds } }),
      { event: "user.secret_generated", detail: { overlapSeconds } },
    );
    return { body: { secret, previousSecretExpiresAt: after.previousHashExpiresAt } };
  },
);

export const endSecretOverlap = operation(
  {
    ...ONE,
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

export const signOutUser = operation(
  {
    ...ONE,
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

export const importUsers = operation(
  {
    summary: "Create and update many accounts in one transaction, with hashes made by the caller",
    body: ImportRequest,
    reply: ImportReply,
  },
  async ({ body }, admin) => ({ body: { items: await applyImport(admin, body) } }),
);
