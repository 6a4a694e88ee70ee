import type { Child, PropsWithChildren } from "hono/jsx";
import { ADMIN_PERMISSION, IPIM_PERMISSIONS } from "../../model/account.ts";
import type { Field, TenantChoices } from "./field.ts";
import { useUi } from "./ui.ts";

export interface ControlProps {
  field: Field;
  /** The form's values under the field's name. */
  values: string[];
  error: Child;
  tenants: TenantChoices | undefined;
}

const AREAS = ["multiline", "lines", "pairs", "json", "levels", "groups"];

const Check = ({
  name,
  value,
  values,
  children,
}: PropsWithChildren<{ name: string; value: string; values: string[] }>) => (
  <label class="check">
    <input type="checkbox" name={name} value={value} checked={values.includes(value)} />
    <span>{children}</span>
  </label>
);

const wordsOf = (values: string[]): string[] => values.flatMap((value) => value.split(/[\s,]+/)).filter(Boolean);

function Further({ name, label, words }: { name: string; label: string; words: string[] }) {
  return (
    <>
      <label for={`${name}-more`} class="soft">
        {label}
      </label>
      <input class="control" id={`${name}-more`} name={name} value={words.join(" ")} spellcheck={false} />
    </>
  );
}

function Permissions({ field: { name }, values }: ControlProps) {
  const known = [...IPIM_PERMISSIONS, ADMIN_PERMISSION];
  const held = wordsOf(values);
  return (
    <>
      <div class="choices">
        {known.map((permission) => (
          <Check name={name} value={permission} values={held}>
            <code>{permission}</code>
          </Check>
        ))}
      </div>
      <Further
        name={name}
        label={useUi().t("Others, separated by spaces", "Weitere, durch Leerzeichen getrennt")}
        words={held.filter((permission) => !known.includes(permission))}
      />
    </>
  );
}

/** A value is a tenant's id, or `tenant:level`, or `tenant:none`. */
function Tenants({ field: { name }, values, tenants = { items: [], more: false } }: ControlProps) {
  const { t } = useUi();
  const held = wordsOf(values);
  const unlisted = held.filter((word) => !tenants.items.some(({ id }) => word.split(":")[0] === String(id)));
  return (
    <>
      {tenants.items.length === 0 && (
        <p class="soft">{t("There is no tenant yet.", "Es gibt noch keinen Mandanten.")}</p>
      )}
      {tenants.items.map(({ id, name: tenant, levels }) => (
        <div>
          <Check name={name} value={String(id)} values={held}>
            {tenant} <span class="soft">({id})</span>
          </Check>
          <fieldset class="levels" aria-label={t(`Levels of ${tenant}`, `Ebenen von ${tenant}`)}>
            {levels.map((level) => (
              <Check name={name} value={`${id}:${level.id}`} values={held}>
                {level.name ?? `${t("Level", "Ebene")} ${level.id}`}
              </Check>
            ))}
            <Check name={name} value={`${id}:none`} values={held}>
              {t("None at all", "Gar keine")}
            </Check>
          </fieldset>
        </div>
      ))}
      {(tenants.more || unlisted.length > 0) && (
        <Further
          name={name}
          label={t("Others by number, such as 7 7:2", "Weitere als Nummer, etwa 7 7:2")}
          words={unlisted}
        />
      )}
    </>
  );
}

export function Control(props: ControlProps) {
  const { t } = useUi();
  const { field, values, error } = props;
  const { name, kind, hint, required } = field;
  const [value = ""] = values;
  const label = t(...field.label);
  const describedBy = [error && `${name}-error`, hint && `${name}-hint`].filter(Boolean).join(" ") || undefined;
  const shared = { id: name, name, "aria-describedby": describedBy, "aria-invalid": error ? "true" : undefined };
  const notes = (
    <>
      {error && (
        <p class="error" id={`${name}-error`}>
          {error}
        </p>
      )}
      {hint && <small id={`${name}-hint`}>{t(...hint)}</small>}
    </>
  );
  if (kind === "permissions" || kind === "tenants") {
    return (
      <fieldset id={name} aria-describedby={describedBy}>
        <legend>{label}</legend>
        {kind === "tenants" ? <Tenants {...props} /> : <Permissions {...props} />}
        {notes}
      </fieldset>
    );
  }
  if (kind === "flag") {
    return (
      <div>
        <label class="check">
          <input type="checkbox" {...shared} value="true" checked={value === "true"} />
          <span>{label}</span>
        </label>
        {notes}
      </div>
    );
  }
  return (
    <div>
      <label for={name}>{label}</label>
      {kind === "choice" ? (
        <select class="control" {...shared}>
          {field.options?.map(([option, text]) => (
            <option value={String(option ?? "")} selected={String(option ?? "") === value}>
              {t(...text)}
            </option>
          ))}
        </select>
      ) : AREAS.includes(kind) ? (
        // The parser drops a line break that follows the tag, so one is added for it to drop.
        <textarea class="control" {...shared} rows={Math.min(12, value.split("\n").length + 1)} spellcheck={false}>
          {`\n${value}`}
        </textarea>
      ) : (
        <input
          class="control"
          {...shared}
          type={kind === "secret" ? "password" : kind === "date" ? "date" : "text"}
          value={kind === "secret" ? undefined : value}
          inputmode={kind === "number" ? "numeric" : undefined}
          autocomplete={kind === "secret" ? "new-password" : "off"}
          autocapitalize="none"
          spellcheck={false}
          required={required}
        />
      )}
      {notes}
    </div>
  );
}
