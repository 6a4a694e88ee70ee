import type { Database, Statement } from "../../store/database.ts";
import { replaceSealed, selectSealedUnder } from "../../store/sealed.ts";
import type { Sealer } from "./sealer.ts";

/** Of each kind and older key, in one run. A credential of the greatest length still lets this many fit one value. */
const ROWS_PER_RUN = 150;
const ROUNDS = 4;

/** Moves values from the older keys in DATA_KEY to the first, so that the older ones can be taken out. */
export async function reseal(db: Database, sealer: Sealer): Promise<void> {
  for (const keyId of sealer.keyIds.slice(1)) {
    for (let round = 0; round < ROUNDS; round++) {
      const found = await selectSealedUnder(db, keyId, ROWS_PER_RUN);
      if (found.length === 0) break;
      const writes: Statement[] = [];
      for (const [kind, rows] of Map.groupBy(found, (row) => row.kind)) {
        const moved: [string, string, string][] = [];
        for (const { id, sealed } of rows) {
          // A damaged value stays as it is, and `doctor` goes on counting it.
          const text = await sealer.open(kind, id, sealed).catch(() => undefined);
          if (text !== undefined) moved.push([id, sealed, await sealer.seal(kind, id, text)]);
        }
        writes.push(replaceSealed(kind, moved));
      }
      await db.persist(writes);
    }
  }
}
