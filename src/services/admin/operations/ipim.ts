import { nickname } from "../../../model/schemas/fields.ts";
import { IpimCredentialInput } from "../../../model/schemas/users.ts";
import type { UserChange, UserRecord } from "../../../model/user.ts";
import { operation } from "../operation.ts";
import { withCredential } from "../users/ipim-credential.ts";
import { existing, saveUser } from "../users/save.ts";

export const putIpimCredential = operation(
  {
    params: { nickname },
    summary: "Store what the gateway sends to iPIM for this account. It is never shown",
    body: IpimCredentialInput,
  },
  async ({ params: { nickname }, body }, admin) => {
    const plan = async (before: UserRecord | undefined): Promise<UserChange> => ({
      before,
      after: await withCredential(existing(before, nickname), body, admin.sealer),
    });
    await saveUser(admin, nickname, plan, { event: "user.ipim_credential_set", detail: { user: body.user } });
    return {};
  },
);

export const deleteIpimCredential = operation(
  { params: { nickname }, summary: "Delete the account's credential for iPIM" },
  async ({ params: { nickname } }, admin) => {
    const plan = (before: UserRecord | undefined): UserChange => ({
      before,
      after: { ...existing(before, nickname), ipimCredential: null },
    });
    await saveUser(admin, nickname, plan, { event: "user.ipim_credential_deleted" });
    return {};
  },
);
