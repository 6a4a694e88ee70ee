// How each kind of field is written as text, and read back. What a value may be is for the operations to say.

import type { Rights } from "../../model/provider.ts";
import type { Tenant } from "../../model/schemas/records.ts";
import type { Field } from "../../pages/console/field.ts";

export class Unreadable extends Error {}

interface Codec {
  show(value: never): string[];
  /** Undefined leaves the field out of the body. */
  read(texts: string[], field: Field): unknown;
}

const wordsOf = (texts: string[]): string[] => texts.flatMap((text) => text.split(/[\s,]+/)).filter(Boolean);

/** Anything but digits stays text, for the schema to refuse. */
const numberOf = (text: string): number | string => (/^\d+$/.test(text) ? Number(text) : text);

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Unreadable("Must be valid JSON.");
  }
}

/** The two parts of each line that is not blank. No first part may come twice. */
function splitLines(text: string, pattern: RegExp, form: string): [string, string][] {
  const parts = new Map<string, string>();
  for (const [index, line] of text.split("\n").entries()) {
    if (!line.trim()) continue;
    const [, name, value = ""] = pattern.exec(line.trim()) ?? [];
    if (name === undefined) throw new Unreadable(`Line ${index + 1} must have the form ${form}.`);
    if (parts.has(name.trim())) throw new Unreadable(`Line ${index + 1} repeats a name.`);
    parts.set(name.trim(), value.trim());
  }
  return [...parts];
}

/** What a line cannot hold as it is stands in JSON's quotes. */
const quote = (text: string): string => (/^["\s]|\s$|[\r\n=]/.test(text) || !text ? JSON.stringify(text) : text);
const unquote = (text: string): string => (text.startsWith('"') ? String(parseJson(text)) : text);

const showTenants = (tenants: Rights["tenants"]): string[] =>
  tenants.flatMap(({ id, levels }) => [
    String(id),
    ...(levels?.length === 0 ? ["none"] : (levels ?? [])).map((level) => `${id}:${level}`),
  ]);

/** A level counts only beside its tenant, whose box hides the levels once it is cleared. */
function readTenants(words: string[]): unknown[] {
  const ids = [...new Set(words.filter((word) => !word.includes(":")))].sort((a, b) => Number(a) - Number(b));
  return ids.map((id) => {
    const levels = words.filter((word) => word.startsWith(`${id}:`)).map((word) => word.slice(id.length + 1));
    if (levels.length === 0) return { id: numberOf(id) };
    return { id: numberOf(id), levels: levels.filter((level) => level !== "none").map(numberOf) };
  });
}

function readRights(text: string): unknown {
  const { tenants = [], permissions = [] } = Object.groupBy(wordsOf([text]), (word) =>
    /^\d+(:|$)/.test(word) ? "tenants" : "permissions",
  );
  return { permissions, tenants: readTenants(tenants.flatMap((word) => [word.split(":")[0] ?? "", word])) };
}

function showRights({ permissions, tenants }: Rights): string {
  const words = showTenants(tenants);
  return [...permissions, ...words.filter((word) => !words.some((other) => other.startsWith(`${word}:`)))].join(" ");
}

const TEXT: Codec = {
  show: (value: string | number | boolean) => [String(value)],
  read: ([text = ""], { nullable }) => text.trim() || (nullable ? null : undefined),
};

export const CODECS: Record<Field["kind"], Codec> = {
  text: TEXT,
  date: TEXT,
  multiline: TEXT,
  number: { ...TEXT, read: ([text = ""]) => (text.trim() ? numberOf(text.trim()) : undefined) },
  secret: { show: () => [], read: ([text]) => text || undefined },
  flag: { ...TEXT, read: ([text]) => text === "true" },
  choice: {
    ...TEXT,
    read([text = ""], { options = [] }) {
      const option = options.find(([value]) => String(value ?? "") === text);
      return option ? option[0] : text;
    },
  },
  lines: {
    show: (lines: string[]) => [lines.join("\n")],
    read: ([text = ""]) => text.split(/\s+/).filter(Boolean),
  },
  json: {
    show: (value: unknown) => [JSON.stringify(value, null, 2)],
    read: ([text = ""]) => (text.trim() ? parseJson(text) : null),
  },
  pairs: {
    show: (pairs: Record<string, string>) => [
      Object.entries(pairs)
        .map(([name, value]) => `${quote(name)}=${quote(value)}`)
        .join("\n"),
    ],
    read: ([text = ""]) =>
      Object.fromEntries(
        splitLines(text, /^("(?:[^"\\]|\\.)*"|[^=]+)=(.*)$/s, "NAME=…").map((pair) => pair.map(unquote)),
      ),
  },
  levels: {
    show: (levels: Tenant["levels"]) => [levels.map(({ id, name }) => `${id} ${name ?? ""}`.trim()).join("\n")],
    read: ([text = ""]) =>
      splitLines(text, /^(\d+)(\s.*)?$/s, "1 Name").map(([id, name]) => ({ id: Number(id), name: name || null })),
  },
  permissions: { show: (names: string[]) => names, read: (texts) => [...new Set(wordsOf(texts))].sort() },
  tenants: { show: showTenants, read: (texts) => readTenants(wordsOf(texts)) },
  groups: {
    show: (groups: Record<string, Rights>) => [
      Object.entries(groups)
        .map(([name, rights]) => `${quote(name)} = ${showRights(rights)}`)
        .join("\n"),
    ],
    read([text = ""]) {
      // At the last sign, since a directory's name for a group holds others.
      const lines = splitLines(text, /^(.+)=(.*)$/s, "NAME = …");
      return lines.length === 0
        ? null
        : Object.fromEntries(lines.map(([name, rights]) => [unquote(name), readRights(rights)]));
    },
  },
};
