import type { Findings } from "./measure.ts";

const SERVERS = [
  ["bare", "Bare Worker (the ceiling)", "#b8c0cc"],
  ["ours", "ipim-edge-auth", "#1b54c7"],
  ["peer", "oidc-provider", "#6b7686"],
] as const;
const [LEFT, BAR_WIDTH, ROW, GROUP] = [200, 420, 28, 122];
const TITLE = "Client-credentials tokens a second, on one core";

/** The throughput of the three servers, as SVG. */
export function chartOf(results: Findings): string {
  const most = Math.max(...Object.values(results.es256).map(({ perSecond }) => perSecond));

  const groups = (["es256", "rs256"] as const).flatMap((alg, group) => [
    `<text x="20" y="${64 + group * GROUP}" font-weight="bold">${alg.toUpperCase()}</text>`,
    ...SERVERS.map(([key, label, colour], index) => {
      const { perSecond } = results[alg][key];
      const [y, width] = [74 + group * GROUP + index * ROW, Math.round((perSecond / most) * BAR_WIDTH)];
      return `<text x="20" y="${y + 15}">${label}</text><rect x="${LEFT}" y="${y}" width="${width}" height="20" rx="3" fill="${colour}"/><text x="${LEFT + width + 8}" y="${y + 15}">${Math.round(perSecond).toLocaleString("en")}</text>`;
    }),
  ]);

  return `<svg xmlns="http://www.w3.org/2000/svg" width="700" height="295" font-family="sans-serif" font-size="14" fill="#18212f" role="img">
<title>${TITLE}</title>
<rect width="700" height="295" fill="#fff"/>
<text x="20" y="30" font-size="17" font-weight="bold">${TITLE}</text>
${groups.join("\n")}
</svg>
`;
}
