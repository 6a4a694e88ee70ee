import type { Statement } from "./database.ts";
import { sql } from "./database.ts";
import { ANY_PASSKEY } from "./factors.ts";
import { PROVIDER_BUTTONS } from "./providers.ts";

export const loginOptionsJson = (): Statement =>
  sql`json_object('passkeys', ${ANY_PASSKEY}, 'providers', ${PROVIDER_BUTTONS})`;
