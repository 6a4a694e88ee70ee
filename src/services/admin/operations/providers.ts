import { providerUrlOf } from "../../../model/paths.ts";
import type { Provider, ProviderOptions } from "../../../model/provider.ts";
import { digits, flagParameter, nickname, providerName } from "../../../model/schemas/fields.ts";
import { IdentityInput, ProviderInput, ProviderList, ProviderView } from "../../../model/schemas/providers.ts";
import { isAdministrator } from "../../../model/user.ts";
import { conflict, invalidField, notFound, takenField } from "../../../platform/field-errors.ts";
import type { Guard } from "../../../store/admin/change.ts";
import { anyStale, missingAmong } from "../../../store/admin/user-writes.ts";
import type { Links } from "../../../store/identities.ts";
import {
  insertIdentity,
  linkedCount,
  noAdministratorWithout,
  otherHolderOf,
  unlink,
} from "../../../store/identities.ts";
import {
  providerHasChanged,
  providerIsMissing,
  removeProvider,
  selectProvider,
  selectProviders,
  upsertProvider,
} from "../../../store/providers.ts";
import { discover } from "../../providers/discovery.ts";
import type { Admin } from "../operation.ts";
import { commit, operation } from "../operation.ts";
import { existing, findUser } from "../users/save.ts";

const ONE = { params: { name: providerName } };

/** Fields are picked by name, so the secret cannot slip through. */
function optionsOf(from: ProviderOptions): ProviderOptions {
  const { label, clientId, match, create, groups, groupsClaim, scope, trustSecondFactor } = from;
  return { label, clientId, match, create, groups, groupsClaim, scope, trustSecondFactor };
}

function describe(provider: Provider, ownIssuer: string): ProviderView {
  const { name, issuer, revision, updatedAt } = provider;
  return {
    ...{ name, issuer, ...optionsOf(provider), revision, updatedAt },
    redirectUri: providerUrlOf(ownIssuer, name, "callback"),
    backchannelLogoutUri: providerUrlOf(ownIssuer, name, "logout"),
    testUrl: providerUrlOf(ownIssuer, name, "test"),
  };
}

async function providerNamed({ db }: Admin, name: string): Promise<Provider> {
  const provider = await selectProvider(db, name);
  if (!provider) throw notFound(`provider ${name}`);
  return provider;
}

const keepsAnAdministrator = (links: Links): Guard => ({
  violation: noAdministratorWithout(links),
  error: () => conflict("No administrator could sign in afterwards. Give one a password first."),
});

export const listProviders = operation(
  { summary: "List the companies' OpenID providers", reply: ProviderList },
  async (_, { db, issuer }) => ({
    body: { items: (await selectProviders(db)).map((provider) => describe(provider, issuer)) },
  }),
);

export const getProvider = operation(
  { ...ONE, summary: "Read a provider", reply: ProviderView },
  async ({ params }, admin) => ({
    body: describe(await providerNamed(admin, params.name), admin.issuer),
  }),
);

export const putProvider = operation(
  {
    ...ONE,
    summary: "Create or replace a provider, after reading its discovery document",
    creates: true,
    query: {
      ifRevision: digits(0, Number.MAX_SAFE_INTEGER)
        .optional()
        .describe("Refuse with 409 unless this is still its revision."),
    },
    body: ProviderInput,
    reply: ProviderView,
  },
  async ({ params: { name }, query: { ifRevision }, body }, admin) => {
    if ((body.name ?? name) !== name) throw invalidField("name", "Is not the one in the path.");
    admin.sealer.requireFor("A provider");
    const before = await selectProvider(admin.db, name);
    const { issuer, metadata } = await discover(body.issuer);
    // A stored secret must not be sent to another issuer.
    const kept = before?.issuer === issuer ? before.sealedSecret : undefined;
    const sealedSecret = body.clientSecret ? await admin.sealer.seal("provider-secret", name, body.clientSecret) : kept;
    if (!sealedSecret) throw invalidField("clientSecret", "Is required.");

    const { clientId, match, create, groups, trustSecondFactor } = body;
    const guards: Guard[] = [
      {
        violation: providerHasChanged(name, ifRevision ?? before?.revision),
        error: () => conflict("Someone else has changed this provider meanwhile. Nothing was stored."),
      },
      {
        violation: missingAmong(Object.values(groups ?? {}).flatMap(({ tenants }) => tenants)),
        error: (what) => invalidField("groups", `There is no ${what}.`),
      },
    ];
    if (before && before.issuer !== issuer) {
      guards.push({
        violation: linkedCount(name),
        error: (count) =>
          takenField(
            "issuer",
            `Cannot change while accounts are linked (${count}). Add another provider, or delete this one.`,
          ),
      });
    }
    await commit(admin, {
      event: {
        event: before ? "provider.updated" : "provider.created",
        target: name,
        detail: { issuer, clientId, match, create, trustSecondFactor, groups: Object.keys(groups ?? {}).length },
      },
      guards,
      writes: [upsertProvider(name, issuer, { options: optionsOf(body), metadata, sealedSecret })],
    });
    return { body: describe(await providerNamed(admin, name), admin.issuer), created: !before };
  },
);

export const deleteProvider = operation(
  {
    ...ONE,
    summary: "Delete a provider",
    query: {
      force: flagParameter.optional().describe("Also if accounts are linked, which are then unlinked and signed out."),
    },
  },
  async ({ params: { name }, query: { force } }, admin) => {
    const inUse: Guard = {
      violation: linkedCount(name),
      error: (count) => conflict(`Accounts are still linked to ${name} (${count}). Unlink them, or use force.`),
    };
    await commit(admin, {
      event: { event: "provider.deleted", target: name },
      guards: [
        { violation: providerIsMissing(name), error: () => notFound(`provider ${name}`) },
        force ? keepsAnAdministrator({ provider: name }) : inUse,
      ],
      writes: [...unlink({ provider: name }, admin.issuer), removeProvider(name)],
    });
    admin.notices.sendAfterReply();
    return {};
  },
);

export const putIdentity = operation(
  {
    params: { nickname },
    summary: "Link a person to a provider's subject. This is the only way to link an administrator",
    body: IdentityInput,
  },
  async ({ params, body }, admin) => {
    const user = existing(await findUser(admin, params.nickname), params.nickname);
    if (user.apiuser) throw conflict("An API user cannot be linked to a provider.");
    const provider = await selectProvider(admin.db, body.provider);
    const unknown = (): Error => invalidField("provider", `There is no provider ${body.provider}.`);
    if (!provider) throw unknown();
    if (user.identity?.provider === body.provider && user.identity.subject === body.subject) return {};
    const subject = { ...body, issuer: provider.issuer };
    await commit(admin, {
      event: { event: "user.linked", target: user.nickname, detail: body },
      guards: [
        { violation: providerHasChanged(provider.name, provider.revision), error: unknown },
        {
          violation: anyStale([{ before: user, after: user }]),
          error: () => conflict("The account has just been changed. Try again."),
        },
        {
          violation: otherHolderOf(subject, user.id),
          error: (other) => takenField("subject", `The account ${other} is linked to this subject.`),
        },
      ],
      writes: [...unlink({ accountId: user.id }, admin.issuer), insertIdentity(user.id, subject)],
    });
    admin.notices.sendAfterReply();
    return {};
  },
);

export const deleteIdentity = operation(
  { params: { nickname }, summary: "Unlink a person from their provider, and sign them out everywhere" },
  async ({ params }, admin) => {
    const user = existing(await findUser(admin, params.nickname), params.nickname);
    if (!user.identity) return {};
    const links = { accountId: user.id };
    await commit(admin, {
      event: { event: "user.unlinked", target: user.nickname, detail: { provider: user.identity.provider } },
      guards: isAdministrator(user) ? [keepsAnAdministrator(links)] : [],
      writes: unlink(links, admin.issuer),
    });
    admin.notices.sendAfterReply();
    return {};
  },
);
