import { isOutage } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { loginOptionsJson } from "../../store/login-options.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";

/** What the login page offers beside the password. Each is invisible until it is used. */
export interface LoginOptions {
  passkeys: number;
  providers: { name: string; label: string }[];
}

const NONE: LoginOptions = { passkeys: 0, providers: [] };

const sourceOf = perIsolate(() => new Source(loginOptionsJson, (json) => JSON.parse(json) as LoginOptions, 1));

export const wantLoginOptions = (mirror: Mirror, settings: Settings): void => mirror.want(sourceOf(settings), "");

/** With `provider`, the primary is asked if that one is not listed. A failure must not take the password form away. */
export async function loginOptions(mirror: Mirror, settings: Settings, provider?: string): Promise<LoginOptions> {
  const lists = ({ providers }: LoginOptions): boolean => !provider || providers.some(({ name }) => name === provider);
  try {
    return (await mirror.get(sourceOf(settings), "", lists)) ?? NONE;
  } catch (error) {
    if (isOutage(error)) return NONE;
    throw error;
  }
}

export const forgetLoginOptions = (settings: Settings): void => sourceOf(settings).clear();
