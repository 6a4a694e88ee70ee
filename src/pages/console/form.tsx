import type { Child } from "hono/jsx";
import { Control } from "./controls.tsx";
import { blamed, type Field, type FormState, fieldsOf, type Group, type TenantChoices } from "./field.ts";
import { Said } from "./parts.tsx";
import { useUi } from "./ui.ts";

/** Says which line or name of a field with many is meant. */
function placeIn({ name, kind }: Field, path: string): string {
  const rest = path.slice(name.length).replace(/^\./, "");
  const index = /^\[(\d+)\]/.exec(rest)?.[1];
  if (!rest || kind === "permissions" || kind === "tenants") return "";
  return index === undefined ? `${rest}: ` : `#${Number(index) + 1}: `;
}

function Problems({ fields, state: { errors, problem, values } }: { fields: Field[]; state: FormState }) {
  const { t, here } = useUi();
  if (!problem && errors.length === 0) return null;
  const lostSecret = fields.some(({ name, kind }) => kind === "secret" && values.get(name));
  return (
    <div class="note bad" role="alert">
      {problem?.stale ? (
        <>
          {t(
            "Someone else has changed this since you opened the form. Nothing was saved, and what you typed is still below.",
            "Jemand anderes hat dies geändert, seit Sie das Formular geöffnet haben. Nichts wurde gespeichert, und Ihre Eingaben stehen noch unten.",
          )}{" "}
          <a href={here}>{t("Open the current version", "Aktuellen Stand öffnen")}</a>
        </>
      ) : problem ? (
        <Said text={problem.message} />
      ) : (
        <strong>
          {t("Nothing was saved. Please correct this:", "Nichts wurde gespeichert. Bitte korrigieren Sie:")}
        </strong>
      )}
      {errors.length > 0 && (
        <ul>
          {errors.map(({ field: path, message }) => {
            const field = blamed(fields, path);
            return (
              <li>
                {field ? <a href={`#${field.name}`}>{t(...field.label)}</a> : path}: <Said text={message} />
              </li>
            );
          })}
        </ul>
      )}
      {lostSecret && (
        <div>{t("Enter the password or secret again.", "Geben Sie Passwort oder Secret erneut ein.")}</div>
      )}
    </div>
  );
}

function Controls({
  of,
  all,
  state,
  tenants,
}: {
  of: Field[];
  all: Field[];
  state: FormState;
  tenants?: TenantChoices;
}) {
  return (
    <>
      {of.map((field) => {
        const own = state.errors.filter((error) => blamed(all, error.field) === field);
        const error = own.map(({ field: path, message }) => (
          <>
            {placeIn(field, path)}
            <Said text={message} />{" "}
          </>
        ));
        return (
          <Control
            field={field}
            values={state.values.getAll(field.name)}
            error={own.length > 0 && error}
            tenants={tenants}
          />
        );
      })}
    </>
  );
}

interface FormProps {
  groups: Group[];
  state: FormState;
  submit: string;
  cancel: string;
  danger?: boolean | undefined;
  tenants?: TenantChoices;
  /** Stands before the fields. */
  intro?: Child;
}

/** A form that posts to its own page. `once` tells a repeated submit, and `seen` is the version that was shown. */
export function Form({ groups, state, submit, cancel, danger, tenants, intro }: FormProps) {
  const { t, csrf, here } = useUi();
  const all = fieldsOf(groups);
  return (
    <form class="stack" method="post" action={here}>
      <input type="hidden" name="csrf" value={csrf} />
      <input type="hidden" name="once" value={crypto.randomUUID()} />
      <input type="hidden" name="seen" value={state.values.get("seen") ?? ""} />
      <Problems fields={all} state={state} />
      {intro}
      {groups
        .filter(({ fields }) => fields.length > 0)
        .map(({ title, lead, fields }) => (
          <section class={title ? "card group" : "card"}>
            {title && (
              <header>
                <h2>{t(...title)}</h2>
                {lead && <small>{t(...lead)}</small>}
              </header>
            )}
            <div class="fields">
              <Controls of={fields} all={all} state={state} tenants={tenants} />
            </div>
          </section>
        ))}
      <div class={all.length > 12 ? "row submit long" : "row submit"}>
        <button type="submit" class={danger ? "danger" : "primary"}>
          {submit}
        </button>
        <a class="button" href={cancel}>
          {t("Cancel", "Abbrechen")}
        </a>
      </div>
    </form>
  );
}

/** A listing's filters, which travel in the query. */
export function Filters({ fields, state }: { fields: Field[]; state: FormState }) {
  const { t, here } = useUi();
  const strays = state.errors.filter(({ field }) => !blamed(fields, field));
  return (
    <search class="card">
      <form class="filters" action={here.split("?")[0]}>
        <Controls of={fields} all={fields} state={state} />
        <button type="submit">{t("Search", "Suchen")}</button>
      </form>
      {strays.map(({ field, message }) => (
        <p class="error" role="alert">
          {field}: <Said text={message} />
        </p>
      ))}
    </search>
  );
}
