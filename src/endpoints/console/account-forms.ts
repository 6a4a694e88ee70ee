import type { User } from "../../model/schemas/users.ts";
import { secretPage } from "../../pages/console/account.tsx";
import { personForm } from "../../pages/console/account-fields.ts";
import { accountHref, newAccountPage, settingsPage } from "../../pages/console/account-frame.tsx";
import { clientForm } from "../../pages/console/client-fields.ts";
import { fieldsOf, type Group } from "../../pages/console/field.ts";
import { AuthError } from "../../platform/errors.ts";
import { InvalidFields, invalidField } from "../../platform/field-errors.ts";
import { listProviders } from "../../services/admin/operations/providers.ts";
import { createUser, generateSecret, getUser, patchUser } from "../../services/admin/operations/users.ts";
import type { Desk, Handler, Route } from "./desk.ts";
import { serveForm, staleForm } from "./forms.ts";
import { bodyOf, valuesOf } from "./values.ts";

/** With the id, since an account that was deleted and made again counts its revisions anew. */
export const versionOf = ({ id, revision }: User): string => `${id} ${revision}`;

const create =
  (apiuser: boolean): Handler =>
  async (desk) => {
    const groups = apiuser ? clientForm(true, []) : personForm(true);
    const tenants = await desk.tenants();
    const [only, second] = tenants.items;
    return serveForm(desk, {
      values: valuesOf(fieldsOf(groups), { tenants: only && !second ? [{ id: only.id }] : [] }),
      page: (state) => newAccountPage(desk.ui, apiuser, { groups, state, tenants }),
      landing: (typed) => accountHref({ nickname: typed.get("nickname")?.trim() ?? "" }),
      async save(typed) {
        const user = await desk.run(createUser, { body: { ...bodyOf(fieldsOf(groups), typed), apiuser } });
        if (!apiuser || user.client?.public) return desk.goTo(accountHref(user), "created");
        const { secret } = await desk.run(generateSecret, { params: { nickname: user.nickname }, body: {} });
        return desk.visit.show(secretPage(desk.ui, { ...user, hasPassword: true }, desk.admin.issuer, secret));
      },
    });
  };

async function formOf(desk: Desk, { apiuser, client }: User): Promise<Group[]> {
  if (!apiuser) return personForm(false);
  const { items } = await desk.run(listProviders);
  // A default that names no provider any more must not be dropped unseen.
  const name = client?.defaultProvider;
  return clientForm(
    false,
    name && !items.some((item) => item.name === name) ? [...items, { name, label: name }] : items,
  );
}

const settings: Handler = async (desk, nickname = "") => {
  const params = { nickname };
  const user = await desk.run(getUser, { params });
  const [groups, tenants] = await Promise.all([formOf(desk, user), desk.tenants()]);
  const fields = fieldsOf(groups);
  return serveForm(desk, {
    values: valuesOf(fields, user, versionOf(user)),
    page: (state) => settingsPage(desk.ui, user, { groups, state, tenants }),
    landing: () => accountHref(user),
    async save(typed) {
      if (typed.get("seen") !== versionOf(user)) throw staleForm();
      const { removePassword, ...body } = bodyOf(fields, typed, user);
      if (removePassword && body.password)
        throw invalidField("removePassword", "Type a new password or remove it, not both.");
      if (removePassword) body.password = null;
      try {
        await desk.run(patchUser, { params, query: { ifRevision: String(user.revision) }, body });
      } catch (error) {
        const isConflict = error instanceof AuthError && error.status === 409 && !(error instanceof InvalidFields);
        throw isConflict && versionOf(await desk.run(getUser, { params })) !== versionOf(user) ? staleForm() : error;
      }
      return desk.goTo(accountHref(user), "saved");
    },
  });
};

export const ACCOUNT_FORM_ROUTES: Route[] = [
  ["/new/person", create(false), "form"],
  ["/new/client", create(true), "form"],
  ["/users/*/settings", settings, "form"],
];
