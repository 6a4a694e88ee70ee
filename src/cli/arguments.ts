// Parsers for the values of options.
import { InvalidArgumentError, Option } from "commander";
import { now } from "./clock.ts";

export interface JsonOption {
  json?: boolean;
}

export const jsonOption = (): Option => new Option("--json", "print JSON");

/** An option that may be repeated. */
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A list that may be repeated or separated by commas or spaces. An empty value gives an empty list. */
export const listed = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(/[\s,]+/).filter(Boolean),
];

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const SECONDS_IN: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

export function duration(text: string): number {
  const [, count, unit = ""] = /^(\d{1,9})([smhd])$/.exec(text) ?? [];
  const seconds = SECONDS_IN[unit];
  if (!seconds) throw new InvalidArgumentError("It must be a number with s, m, h or d, such as 7d.");
  return Number(count) * seconds;
}

/** Unix seconds, from an age or an ISO 8601 date. Without a zone it is UTC, like every time that is printed. */
export function moment(text: string): number {
  if (/^\d+[smhd]$/.test(text)) return Math.max(0, now() - duration(text));
  const [, date, clock = "T00:00", zone = "Z"] = /^(\d{4}-\d\d-\d\d)(T[\d:.]+)?(Z|[+-]\d\d:\d\d)?$/.exec(text) ?? [];
  const time = Date.parse(`${date}${clock}${zone}`);
  if (!date || !(time >= 0))
    throw new InvalidArgumentError("It must be an age such as 24h, or a time such as 2027-01-31T08:00.");
  return Math.floor(time / 1000);
}
