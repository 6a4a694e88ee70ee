import type { Child, PropsWithChildren } from "hono/jsx";
import { inGerman } from "./german.ts";
import { href, stamp, useUi, withQuery } from "./ui.ts";

export type Tone = "good" | "warn" | "bad";

export const Card = ({ title, aside, children }: PropsWithChildren<{ title?: string; aside?: Child }>) => (
  <section class="card">
    {title && (
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
    )}
    {children}
  </section>
);

export const Badge = ({ tone, children }: PropsWithChildren<{ tone?: Tone | undefined }>) => (
  <span class={`badge ${tone ?? ""}`}>{children}</span>
);

export const Empty = ({ children }: PropsWithChildren) => <p class="empty">{children}</p>;

export const LinkButton = ({
  to,
  kind,
  children,
}: PropsWithChildren<{ to: string; kind?: "primary" | "danger" | undefined }>) => (
  <a class={`button ${kind ?? ""}`} href={to}>
    {children}
  </a>
);

export const AccountLink = ({ nickname }: { nickname: string | null }) =>
  nickname ? (
    <a class="whole" href={href(["users", nickname])}>
      {nickname}
    </a>
  ) : null;

export const Chips = ({ items }: { items: string[] }) => (
  <span class="chips">
    {items.map((item) => (
      <code>{item}</code>
    ))}
  </span>
);

export function When({ time, exact }: { time: number | null; exact?: boolean }) {
  const { t, relative } = useUi();
  if (time === null) return <span class="soft">{t("never", "nie")}</span>;
  return (
    <time datetime={`${stamp(time).replace(" ", "T")}Z`} title={exact ? relative(time) : `${stamp(time)} UTC`}>
      {exact ? stamp(time) : relative(time)}
    </time>
  );
}

/** A use from before the server began to record them is not known, so this does not say "never". */
export const LastUse = ({ time }: { time: number | null }) =>
  time === null ? <span class="soft">{useUi().t("none recorded", "nichts erfasst")}</span> : <When time={time} />;

/** A sentence of the server's, which speaks English. One without a translation is marked as English. */
export function Said({ text }: { text: string }) {
  const translated = useUi().language === "de" ? inGerman(text) : text;
  return translated ? <span>{translated}</span> : <span lang="en">{text}</span>;
}

export function Copyable({ text, id }: { text: string; id?: string }) {
  const { t } = useUi();
  return (
    <div class="copy">
      <pre id={id}>{text}</pre>
      <button type="button" hidden data-copied={t("Copied", "Kopiert")} aria-live="polite">
        {t("Copy", "Kopieren")}
      </button>
    </div>
  );
}

/** A row without a value is left out. */
export const Facts = ({ rows }: { rows: [label: string, value: Child][] }) => (
  <dl class="facts">
    {rows
      .filter(([, value]) => value)
      .map(([label, value]) => (
        <>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </>
      ))}
  </dl>
);

export type Column<Item> = [heading: string, cell: (item: Item) => Child];

/** On a phone each row becomes a block, whose cells are labelled by `data-label`. */
export function Table<Item>({ items, columns, empty }: { items: Item[]; columns: Column<Item>[]; empty: string }) {
  if (items.length === 0) return <Empty>{empty}</Empty>;
  return (
    <table>
      <thead>
        <tr>
          {columns.map(([heading]) => (
            <th scope="col">{heading}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {items.map((item) => (
          <tr>
            {columns.map(([heading, cell]) => (
              <td data-label={heading}>
                <div>{cell(item)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export interface Listed<Item> {
  items: Item[];
  nextCursor: string | null;
  /** Where a bounded search gave up. */
  stoppedAt?: string | undefined;
}

/** The way to a listing's next page, by default on the same path. `stopped` says how far a search has looked. */
export function More({ list, stopped, at }: { list: Listed<unknown>; stopped?: string; at?: string }) {
  const { t, here } = useUi();
  if (!list.nextCursor) return null;
  return (
    <div class="row more">
      <p>{list.stoppedAt && stopped}</p>
      <a class="button" rel="next" href={withQuery(at ?? here, { cursor: list.nextCursor })}>
        {list.stoppedAt ? t("Search further", "Weitersuchen") : t("Next page", "Nächste Seite")}
      </a>
    </div>
  );
}
