// Tenants, resources and providers are each a list, a form and a question before deleting. A `RecordKind` has the words.

import type { Child } from "hono/jsx";
import type { Page } from "../layout.tsx";
import type { Field, FormState, Group } from "./field.ts";
import { Form } from "./form.tsx";
import { consolePage, SECTIONS } from "./layout.tsx";
import { Card, type Column, LinkButton, type Listed, More, Table } from "./parts.tsx";
import { href, type Text, type Ui } from "./ui.ts";

export interface RecordKind<Item> {
  /** Also its path. */
  section: "tenants" | "resources" | "providers";
  lead: Text;
  empty: Text;
  create: Text;
  /** What names a record in its path. It is asked for once, and never changed. */
  key: Field;
  keyOf(item: Item): string;
  titleOf(item: Item): string;
  /** Those after the first, which is the title. */
  columns(ui: Ui): Column<Item>[];
  groups: Group[];
  /** A new record's values. */
  defaults?: object;
  /** Stands before the form of a stored record. */
  intro?(ui: Ui, item: Item): Child;
}

export function recordListPage<Item>(ui: Ui, kind: RecordKind<Item>, list: Listed<Item>): Page {
  const { t } = ui;
  const { section } = kind;
  const link = (item: Item) => <a href={href([section, kind.keyOf(item)])}>{kind.titleOf(item)}</a>;
  const actions = (
    <LinkButton to={href(["new", section])} kind="primary">
      {t(...kind.create)}
    </LinkButton>
  );
  return consolePage(
    ui,
    { section, title: t(...SECTIONS[section].name), lead: t(...kind.lead), actions },
    <Card>
      <Table items={list.items} empty={t(...kind.empty)} columns={[["Name", link], ...kind.columns(ui)]} />
      <More list={list} />
    </Card>,
  );
}

export const groupsOf = <Item,>({ key, groups }: RecordKind<Item>, item: Item | undefined): Group[] =>
  groups.map((group, index) => (item || index > 0 ? group : { ...group, fields: [key, ...group.fields] }));

export function recordPage<Item>(ui: Ui, kind: RecordKind<Item>, item: Item | undefined, state: FormState): Page {
  const { t } = ui;
  const { section } = kind;
  const { name, url } = SECTIONS[section];
  const actions = item && (
    <LinkButton to={href([section, kind.keyOf(item), "delete"])} kind="danger">
      {t("Delete", "Löschen")}
    </LinkButton>
  );
  return consolePage(
    ui,
    {
      section,
      title: item ? kind.titleOf(item) : t(...kind.create),
      back: [t(...name), url],
      actions: actions as Child,
      narrow: kind.groups.length === 1,
    },
    <Form
      groups={groupsOf(kind, item)}
      state={state}
      submit={item ? t("Save", "Speichern") : t("Create", "Anlegen")}
      cancel={url}
      intro={item ? kind.intro?.(ui, item) : undefined}
    />,
  );
}
