import { type Statement, sql } from "../database.ts";

/** Up to `limit` rows that follow the position `after`. */
export interface Slice {
  after: string | undefined;
  limit: number;
}

/** A row of a listing, with its place in the listing's index. */
export interface Positioned<Item> {
  position: string;
  item: Item;
}

export const positioned = <Item>(items: Item[], positionOf: (item: Item) => string | number): Positioned<Item>[] =>
  items.map((item) => ({ position: String(positionOf(item)), item }));

/** A condition that applies only if its filter was given. Leaving it out lets SQLite pick the index. */
export const given = <Value>(value: Value | undefined, condition: (value: Value) => Statement): Statement =>
  value === undefined ? sql`1` : condition(value);

/** What a search with a bound on its work has found. */
export interface Findings<Item> {
  rows: Positioned<Item>[];
  /** The position at which it gave up, if it neither filled its slice nor reached the end. */
  stoppedAt?: string;
  /** Matches after that position, which an index has found. */
  beyond?: Item[];
}
