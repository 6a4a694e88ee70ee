import { createContext, useContext } from "hono/jsx";
import type { Language } from "../../model/language.ts";
import { PATHS } from "../../model/paths.ts";
import { DAY, HOUR, MINUTE, now } from "../../platform/clock.ts";

/** A text in English and German. The two stand side by side where they are used, so neither can be forgotten. */
export type Text = readonly [en: string, de: string];

const UNITS = [
  ["year", 365 * DAY],
  ["day", DAY],
  ["hour", HOUR],
  ["minute", MINUTE],
] as const;

function formatsOf(locale: string) {
  return {
    number: new Intl.NumberFormat(locale),
    relative: new Intl.RelativeTimeFormat(locale),
    day: new Intl.DateTimeFormat(locale, { day: "numeric", month: "short", timeZone: "UTC" }),
  };
}

const formats: Partial<Record<Language, ReturnType<typeof formatsOf>>> = {};

/** What every page of the console knows about the person who looks at it. */
export interface Viewer {
  language: Language;
  nickname: string;
  /** The page's own path and query. */
  here: string;
  csrf: string;
  /** What the request before this one has done. */
  done: string | undefined;
}

export function uiFor(viewer: Viewer) {
  const { language } = viewer;
  formats[language] ??= formatsOf(language === "de" ? "de" : "en-GB");
  const { number, relative, day } = formats[language];
  const t = (...[en, de]: Text): string => (language === "de" ? de : en);
  return {
    ...viewer,
    t,
    number: (value: number): string => number.format(value),
    /** For a count that stopped just past `limit`. */
    count: (value: number, limit: number): string =>
      value > limit ? `${number.format(limit)}+` : number.format(value),
    day: (time: number): string => day.format(time * 1000),
    relative(time: number): string {
      const seconds = time - now();
      const unit = UNITS.find(([, size]) => Math.abs(seconds) >= size);
      return unit ? relative.format(Math.round(seconds / unit[1]), unit[0]) : t("just now", "gerade eben");
    },
  };
}

export type Ui = ReturnType<typeof uiFor>;

export const UiContext = createContext<Ui | undefined>(undefined);

export const useUi = (): Ui => useContext(UiContext) as Ui;

/** In UTC, as every time in the console. */
export const stamp = (time: number): string => new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ");

export type Query = Record<string, string | undefined>;

/** A path of the console. Each part is escaped, and an empty parameter is left out. */
export function href(parts: (string | number)[], query: Query = {}): string {
  const search = new URLSearchParams(Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]));
  const path = [PATHS.console, ...parts.map((part) => encodeURIComponent(String(part).toWellFormed()))].join("/");
  return search.size > 0 ? `${path}?${search}` : path;
}

/** The same page with some parameters changed. */
export function withQuery(here: string, changes: Query): string {
  const [path, search] = here.split("?");
  const query = new URLSearchParams(search);
  for (const [name, value] of Object.entries(changes)) value ? query.set(name, value) : query.delete(name);
  return query.size > 0 ? `${path}?${query}` : `${path}`;
}
