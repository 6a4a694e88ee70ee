// What lies under /iPIM/providers/{name}. It loads at first use.

import { ADMIN_PERMISSION } from "../../model/account.ts";
import { PATHS } from "../../model/paths.ts";
import type { Provider } from "../../model/provider.ts";
import { AuthError } from "../../platform/errors.ts";
import { selectProvider } from "../../store/providers.ts";
import { Visit } from "../browser/visit.ts";
import { handOver } from "../login/by-provider.ts";
import { requirePerson } from "../login/own-pages.ts";
import type { Endpoint, Services } from "../services.ts";
import { callback } from "./callback.ts";
import { providerLogout } from "./logout.ts";

async function providerOf(request: Request, { db }: Services): Promise<Provider> {
  const provider = await selectProvider(db, new URL(request.url).pathname.split("/")[3] ?? "");
  if (!provider) throw new AuthError(404, "not_found", "There is no such provider.");
  return provider;
}

export const providerCallback: Endpoint = async (request, services) =>
  callback(request, services, await providerOf(request, services));

export const providerBackchannel: Endpoint = async (request, services) =>
  providerLogout(request, services, await providerOf(request, services));

/** An administrator tries the provider. The callback then shows what arrived, and signs nobody in. */
export const providerTest: Endpoint = async (request, services) => {
  const signedIn = await requirePerson(request, services, { next: new URL(request.url).pathname });
  if (signedIn instanceof Response) return signedIn;
  if (!signedIn.person.permissions.includes(ADMIN_PERMISSION))
    throw new AuthError(403, "access_denied", `This needs the permission ${ADMIN_PERMISSION}.`);
  const { name } = await providerOf(request, services);
  const visit = new Visit(request, services);
  return (await handOver(visit, { provider: name })) ?? visit.redirect(PATHS.console);
};
