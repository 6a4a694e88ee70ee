import { DAY } from "../../platform/clock.ts";
import { Card, Table } from "./parts.tsx";
import { stamp, useUi } from "./ui.ts";

export interface Logins {
  days: { day: number; succeeded: number; failed: number }[];
  incompleteBefore?: number | undefined;
}

/** The top of the scale: round, and even, so that the line in the middle is a whole number too. */
function ceilingFor(highest: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(highest, 1)));
  return [2, 4, 6, 8, 10].map((step) => step * magnitude).find((top) => top >= highest) ?? highest;
}

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

/** Drawn in percentages and without a viewBox, so that its text keeps its size at any width. */
export function LoginChart({ days, incompleteBefore }: Logins) {
  const { t, number, day: dayOf } = useUi();
  const top = ceilingFor(Math.max(...days.map(({ succeeded, failed }) => succeeded + failed)));
  const names = { succeeded: t("Logins", "Anmeldungen"), failed: t("Failures", "Fehlversuche") };
  const total = (kind: keyof typeof names): string =>
    `${names[kind]}: ${number(days.reduce((sum, day) => sum + day[kind], 0))}`;
  const legend = (
    <div class="row legend">
      {(["succeeded", "failed"] as const).map((kind) => (
        <span>
          <svg aria-hidden="true">
            <rect class={kind} width="100%" height="100%" rx="2" />
          </svg>
          {total(kind)}
        </span>
      ))}
    </div>
  );
  return (
    <Card title={t(`The last ${days.length} days`, `Die letzten ${days.length} Tage`)} aside={legend}>
      <div class="plot">
        <svg class="chart" role="img" aria-label={`${total("succeeded")}, ${total("failed")}`}>
          {[0, 0.5, 1].map((share) => (
            <>
              <line x2="100%" y1={percent(1 - share)} y2={percent(1 - share)} />
              <text x="-8" y={percent(1 - share)} dy="4" text-anchor="end">
                {top >= 10_000 && share > 0 ? `${number((top * share) / 1000)}k` : number(top * share)}
              </text>
            </>
          ))}
          {days.map(({ day, succeeded, failed }, index) => {
            const column = { x: percent((index + 0.17) / days.length), width: percent(0.66 / days.length) };
            const age = days.length - 1 - index;
            return (
              <g>
                <rect
                  class="succeeded"
                  {...column}
                  y={percent(1 - succeeded / top)}
                  height={percent(succeeded / top)}
                />
                <rect
                  class="failed"
                  {...column}
                  y={percent(1 - (succeeded + failed) / top)}
                  height={percent(failed / top)}
                />
                {age % 2 === 0 && (
                  <text
                    class={age % 4 ? "minor" : undefined}
                    x={percent((index + 0.5) / days.length)}
                    y="100%"
                    dy="18"
                    text-anchor="middle"
                  >
                    {dayOf(day * DAY)}
                  </text>
                )}
              </g>
            );
          })}
        </svg>
      </div>
      {incompleteBefore && (
        <p class="note warn">
          {t(
            `Logins before ${stamp(incompleteBefore)} UTC are not all counted yet. The cron trigger catches up on them.`,
            `Anmeldungen vor ${stamp(incompleteBefore)} UTC sind noch nicht alle gezählt. Der Cron-Trigger holt das nach.`,
          )}
        </p>
      )}
      <details>
        <summary>{t("As a table", "Als Tabelle")}</summary>
        <Table
          items={days.toReversed()}
          empty=""
          columns={[
            [t("Day (UTC)", "Tag (UTC)"), ({ day }) => dayOf(day * DAY)],
            [names.succeeded, ({ succeeded }) => number(succeeded)],
            [names.failed, ({ failed }) => number(failed)],
          ]}
        />
      </details>
    </Card>
  );
}
