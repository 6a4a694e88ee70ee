import { Buffer } from "node:buffer";
import { idOfDataKey } from "../../model/data-key.ts";
import { misconfigured } from "../../platform/errors.ts";
import { conflict } from "../../platform/field-errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import type { SealedKind } from "../../store/sealed.ts";
import { SEALED_PREFIX } from "../../store/sealed.ts";

const encoder = new TextEncoder();

export const isSealed = (stored: string): boolean => stored.startsWith(SEALED_PREFIX);

/** Seals secrets that must be read back, with AES-GCM under DATA_KEY. A value opens only in the row that it was sealed for. */
export class Sealer {
  readonly #dataKeys: string[];
  readonly #aesKeys = new Map<string, CryptoKey>();

  constructor(dataKeys: string[]) {
    this.#dataKeys = dataKeys;
  }

  get isOn(): boolean {
    return this.#dataKeys.length > 0;
  }

  /** The first is that of the key which seals. */
  get keyIds(): string[] {
    return this.#dataKeys.map(idOfDataKey);
  }

  /** For an administrator who turns on something that cannot work without the key. */
  requireFor(what: string): void {
    if (!this.isOn)
      throw conflict(`${what} needs the secret DATA_KEY, which is not set. Run ipim-auth deploy to make it.`);
  }

  async seal(kind: SealedKind, rowId: string, text: string): Promise<string> {
    const [dataKey] = this.#dataKeys;
    if (!dataKey) throw misconfigured("This needs the secret DATA_KEY, which is not set.");
    const iv = crypto.getRandomValues(new Uint8Array(12));
    const cipher = { name: "AES-GCM", iv, additionalData: encoder.encode(`${kind} ${rowId}`) };
    const sealed = await crypto.subtle.encrypt(cipher, await this.#aesKey(dataKey), encoder.encode(text));
    return `${SEALED_PREFIX}${idOfDataKey(dataKey)}.${Buffer.concat([iv, new Uint8Array(sealed)]).toString("base64url")}`;
  }

  async open(kind: SealedKind, rowId: string, sealed: string): Promise<string> {
    const [, keyId, body = ""] = sealed.split(".");
    const dataKey = this.#dataKeys.find((candidate) => idOfDataKey(candidate) === keyId);
    if (!dataKey) throw misconfigured(`A stored ${kind} is sealed under a key that is missing from DATA_KEY.`);
    const bytes = Buffer.from(body, "base64url");
    const cipher = { name: "AES-GCM", iv: bytes.subarray(0, 12), additionalData: encoder.encode(`${kind} ${rowId}`) };
    try {
      return Buffer.from(
        await crypto.subtle.decrypt(cipher, await this.#aesKey(dataKey), bytes.subarray(12)),
      ).toString();
    } catch {
      throw misconfigured(`A stored ${kind} is damaged, or was sealed for another row. Set it again.`);
    }
  }

  async #aesKey(dataKey: string): Promise<CryptoKey> {
    const keys = this.#aesKeys;
    let key = keys.get(dataKey);
    if (!key) {
      const material = await crypto.subtle.importKey("raw", encoder.encode(dataKey), "HKDF", false, ["deriveKey"]);
      const hkdf = {
        name: "HKDF",
        hash: "SHA-256",
        salt: new Uint8Array(),
        info: encoder.encode("ipim-edge-auth sealing"),
      };
      key = await crypto.subtle.deriveKey(hkdf, material, { name: "AES-GCM", length: 256 }, false, [
        "encrypt",
        "decrypt",
      ]);
      keys.set(dataKey, key);
    }
    return key;
  }
}

export const sealerOf = perIsolate(({ dataKeys }: Settings) => new Sealer(dataKeys));
