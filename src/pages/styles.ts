/** The card is opaque, so its contrast does not depend on the client's background image. */
export const STYLES = `
:root{color-scheme:light dark;--page:#e9eef6;--glow:#c9d9f5;--card:#fff;--text:#18212f;--soft:#515d70;--line:#d9dfe9;
--edge:#7a8699;--well:#f2f5fa;--accent:#1b54c7;--hover:#1543a1;--on-accent:#fff;--bad:#9d1c1c;--bad-well:#fdeeee}
@media (prefers-color-scheme:dark){:root{--page:#0c111a;--glow:#172846;--card:#171e2a;--text:#edf1f7;--soft:#a9b4c6;
--line:#2d3748;--edge:#76839a;--well:#10161f;--accent:#8db4ff;--hover:#b0cbff;--on-accent:#0b1730;--bad:#ffb7b7;--bad-well:#3a1a1e}}
*{box-sizing:border-box}
body{margin:0;min-height:100dvh;display:grid;grid-template-columns:minmax(0,1fr);place-items:center;padding:1rem;color:var(--text);
background:radial-gradient(70rem 45rem at 15% 0,var(--glow),transparent) no-repeat,var(--page);
font:1rem/1.5 system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",sans-serif;overflow-wrap:anywhere}
.backdrop{position:fixed;inset:0;width:100%;height:100%;object-fit:cover}
main{position:relative;width:100%;max-width:26rem;padding:clamp(1.5rem,6vw,2.5rem);background:var(--card);
border:1px solid var(--line);border-radius:1rem;box-shadow:0 1.5rem 3.5rem -1rem #0a142859}
main.wide{max-width:50rem}
main>:last-child,form>:last-child{margin-bottom:0}
.mark{display:block;width:2.75rem;height:2.75rem;margin-bottom:1.25rem;padding:.65rem;border-radius:.75rem;
background:var(--accent);fill:none;stroke:var(--on-accent);stroke-width:2;stroke-linecap:round}
h1{margin:0 0 .25rem;font-size:1.5rem;line-height:1.25;letter-spacing:-.01em}
p{margin:0 0 1.25rem;color:var(--soft)}
strong{color:var(--text)}
label,legend,dt{display:block;margin-bottom:.35rem;padding:0;font-size:.9rem;font-weight:600}
input,button{font:inherit;color:inherit}
.field{width:100%;min-height:2.875rem;margin-bottom:1rem;padding:.5rem .75rem;background:var(--card);
border:1px solid var(--edge);border-radius:.5rem}
.field[aria-invalid=true]{border-color:var(--bad)}
:focus-visible{outline:2px solid var(--accent);outline-offset:2px}
.field:focus-visible{outline-offset:-1px}
button,.button{display:block;width:100%;margin-top:.5rem;padding:.65rem 1rem;font-weight:600;text-align:center;text-decoration:none;
color:var(--on-accent);background:var(--accent);border:1px solid transparent;border-radius:.5rem;cursor:pointer}
button:hover,.button:hover{background:var(--hover)}
button.plain,.button.plain{color:var(--accent);background:none;border-color:var(--line)}
button.plain:hover,.button.plain:hover{background:var(--well)}
a{color:var(--accent)}
[hidden]{display:none!important}
.apart{margin-top:1.5rem}.aside+.aside{margin-top:.5rem}
.hint{margin:-.6rem 0 1rem;font-size:.85rem}
.done{color:var(--text);border-left:3px solid var(--accent)}
h2{margin:2rem 0 .5rem;font-size:1.1rem}
.rows{margin:0 0 .75rem;padding:0;list-style:none}
.rows li{display:flex;flex-wrap:wrap;gap:.25rem 1rem;align-items:center;justify-content:space-between;padding:.6rem 0;border-top:1px solid var(--line)}
.rows li>div{flex:1 1 11rem}.rows small{display:block;color:var(--soft);font-size:.85rem}
.actions{display:flex;flex-wrap:wrap;gap:.5rem}
.rows button,.actions button,.actions .button{width:auto;margin:0;padding:.45rem .9rem;font-size:.925rem}
.key{display:block;max-width:20ch;margin:.25rem 0;font-size:1rem}
.qr{display:block;width:14rem;max-width:100%;margin:0 auto 1rem;border-radius:.5rem;background:#fff;fill:#000}
.codes{margin:0 0 1.25rem;padding:.75rem 1rem;list-style:none;border-radius:.5rem;background:var(--well);text-align:center}
.aside{margin:1.25rem 0 0;text-align:center;font-size:.9rem}
.note,.problem{margin:0 0 1.25rem;padding:.75rem 1rem;border-radius:.5rem;background:var(--well);font-size:.925rem}
.note strong{display:block}
.problem{color:var(--bad);background:var(--bad-well);border-left:3px solid}
.code{font:600 1.35rem/1.6 ui-monospace,"Liberation Mono",monospace;letter-spacing:.12em;text-transform:uppercase;text-align:center}
fieldset{min-width:0;margin:0 0 1rem;padding:0;border:0}
.choice{display:flex;gap:.75rem;align-items:center;margin:.4rem 0;padding:.7rem .85rem;font-size:1rem;font-weight:400;
border:1px solid var(--edge);border-radius:.5rem;cursor:pointer}
.choice input{width:1.1rem;height:1.1rem;margin:0;accent-color:var(--accent)}
.choice:has(:checked){border-color:var(--accent);background:var(--well)}
dl{margin:0 0 1.25rem}dt{margin:.75rem 0 0}dt:first-child{margin-top:0}dd{margin:0;color:var(--soft)}
code,pre{font:.85rem/1.6 ui-monospace,"Liberation Mono",monospace}
pre{white-space:pre-wrap}
table{width:100%;margin-bottom:1.25rem;border-collapse:collapse}
th,td{padding:.45rem 1rem .45rem 0;text-align:left;vertical-align:top;border-top:1px solid var(--line)}
th{font-weight:600}
@media (max-width:36rem){th,td{display:block;padding-right:0}th{padding-bottom:0}td{padding-top:0;border:0}}
`;
