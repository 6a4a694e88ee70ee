// What lies under /iPIM/providers/{name}. It loads at first use.

import type { Provider } from "../../model/provider.ts";
import { AuthError } from "../../platform/errors.ts";
import { selectProvider } from "../../store/providers.ts";
import type { Endpoint, Services } from "../services.ts";
import { callback } from "./callback.ts";
import { providerLogout } from "./logout.ts";
import { startTest } from "./test-login.ts";

const forProvider =
  (handle: (request: Request, services: Services, provider: Provider) => Promise<Response>): Endpoint =>
  async (request, services) => {
    const provider = await selectProvider(services.db, new URL(request.url).pathname.split("/")[3] ?? "");
    if (!provider) throw new AuthError(404, "not_found", "There is no such provider.");
    return handle(request, services, provider);
  };

export const providerCallback = forProvider(callback);
export const providerBackchannel = forProvider(providerLogout);
export const providerTest = forProvider(startTest);
