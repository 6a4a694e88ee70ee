import { Buffer } from "node:buffer";
import { type ImportRequest, type ImportResult, MAX_IMPORT_ROWS } from "../../model/schemas/import.ts";
import type { AdminClient } from "../admin-client.ts";
import { CliError, EXIT } from "../errors.ts";
import { type Progress, startProgress } from "../progress.ts";
import { columnOfField } from "./columns.ts";
import type { Entry } from "./entries.ts";
import { fileError } from "./problems.ts";
import { hashSecret, markSecrets } from "./secrets.ts";

/** Half of the API's limit, which leaves room for marks and hashes. */
const MAX_BATCH_BYTES = 512 * 1024;

export type TransferOptions = Omit<ImportRequest, "users">;

/** An entry, with what the server has done or would do with it. */
export interface Outcome extends Entry {
  result: ImportResult;
}

export interface Transfer {
  outcomes: Outcome[];
  /** How many secrets had to be hashed. */
  hashed: number;
}

function* batchesOf<Item extends Entry>(items: Item[]): Generator<Item[]> {
  let batch: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    const size = Buffer.byteLength(JSON.stringify(item.user));
    if (batch.length === MAX_IMPORT_ROWS || (batch.length > 0 && bytes + size > MAX_BATCH_BYTES)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(item);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

async function send(client: AdminClient, batch: Entry[], options: TransferOptions): Promise<Outcome[]> {
  const body: ImportRequest = { ...options, users: batch.map(({ user }) => user) };
  const { items } = await client.request<{ items: ImportResult[] }>("POST", "/imports", body);
  return batch.map((entry, index) => ({ ...entry, result: items[index] as ImportResult }));
}

/** Throws if the server would refuse a row. */
async function preview(client: AdminClient, entries: Entry[], options: TransferOptions): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  await withProgress("Checking rows", entries.length, async (progress) => {
    for (const batch of batchesOf(entries)) {
      outcomes.push(...(await send(client, batch, { ...options, dryRun: true })));
      progress.advance(batch.length);
    }
  });
  const problems = outcomes.flatMap(({ line, result: { error } }) =>
    error ? { line, column: columnOfField(error.field), message: error.message } : [],
  );
  if (problems.length > 0) throw fileError(problems);
  return outcomes;
}

async function withProgress(label: string, total: number, work: (progress: Progress) => Promise<void>): Promise<void> {
  const progress = startProgress(label, total);
  await work(progress).finally(() => progress.end());
}

async function addHash({ user: { secret }, plain, result }: Outcome): Promise<void> {
  if (secret && plain && !secret.hash) secret.hash = await hashSecret(plain, result.salt);
}

/** The results of `later` take the place of the earlier ones for the same lines. */
function updated(outcomes: Outcome[], later: Outcome[]): Outcome[] {
  const byLine = new Map(later.map((outcome) => [outcome.line, outcome]));
  return outcomes.map((outcome) => byLine.get(outcome.line) ?? outcome);
}

/** Hashes and stores batch by batch, so that an interrupted import keeps the work it has done. */
async function store(client: AdminClient, pending: Outcome[], options: TransferOptions): Promise<Outcome[]> {
  const stored: Outcome[] = [];
  await withProgress("Importing rows", pending.length, async (progress) => {
    for (const batch of batchesOf(pending)) {
      const needed = batch.filter(({ result }) => result.password === "needed");
      progress.advance(batch.length - needed.length);
      await Promise.all(needed.map((outcome) => addHash(outcome).then(() => progress.advance())));
      stored.push(...(await send(client, batch, options)));
    }
  }).catch((error: unknown) => {
    if (!(error instanceof CliError)) throw error;
    const advice = `The import stopped after ${stored.length} of ${pending.length} rows. Run it again to finish.`;
    // That exit code would promise that nothing was changed.
    throw new CliError(`${error.message}\n${advice}`, error.exitCode === EXIT.badInput ? EXIT.failed : error.exitCode);
  });
  return stored;
}

/** Has the server check every row, and only then stores those that differ. */
export async function transfer(client: AdminClient, entries: Entry[], options: TransferOptions): Promise<Transfer> {
  for (const [entry, mark] of await markSecrets(entries, client.issuer))
    entry.user.secret = { mark, hash: entry.bcrypt };
  let outcomes = await preview(client, entries, options);

  const doubtful = new Set(outcomes.filter(({ result }) => result.password === "compare"));
  await withProgress("Comparing secrets", doubtful.size, async (progress) => {
    await Promise.all([...doubtful].map((outcome) => addHash(outcome).then(() => progress.advance())));
  });
  outcomes = updated(outcomes, await preview(client, [...doubtful], options));

  const wasHashed = ({ plain, user }: Entry): boolean => Boolean(plain && user.secret?.hash);
  // A secret that proved to be the same is sent too, so that its new mark spares the next run the hash.
  const pending = outcomes.filter((outcome) => outcome.result.action !== "none" || wasHashed(outcome));
  if (!options.dryRun) outcomes = updated(outcomes, await store(client, pending, options));
  return { outcomes, hashed: outcomes.filter(wasHashed).length };
}
