import { sha256 } from "./secrets.ts";

/** Names a key of DATA_KEY in what it seals. It has 48 bits of a hash, and says nothing about the key. */
export const idOfDataKey = (dataKey: string): string => sha256(`data key id ${dataKey}`).slice(0, 8);
