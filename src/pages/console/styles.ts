export const STYLES = `
:root{color-scheme:light dark;--page:#f4f6fa;--card:#fff;--text:#18212f;--soft:#515d70;--line:#dfe4ec;--edge:#7a8699;--well:#f2f5fa;
--accent:#1b54c7;--hover:#1543a1;--on-accent:#fff;--tint:#e8effc;--bad:#a51d1d;--bad-well:#fdeeee;--good:#17653a;--good-well:#e6f5ec;
--warn:#7a4b00;--warn-well:#fdf3dc;--bar:#3f74dd;--bar-bad:#d9622b}
@media (prefers-color-scheme:dark){:root{--page:#0c111a;--card:#171e2a;--text:#edf1f7;--soft:#a9b4c6;--line:#2a3444;--edge:#76839a;
--well:#10161f;--accent:#8db4ff;--hover:#b0cbff;--on-accent:#0b1730;--tint:#1c2c4a;--bad:#ffb0b0;--bad-well:#3a1a1e;--good:#8fdcae;
--good-well:#14301f;--warn:#f3cd7d;--warn-well:#33280f;--bar:#6b9bf5;--bar-bad:#f0935f}}
*{box-sizing:border-box}
[hidden]{display:none!important}
body{margin:0;min-height:100dvh;display:grid;grid-template-columns:14.5rem minmax(0,1fr);color:var(--text);background:var(--page);
font:.9375rem/1.5 -apple-system,BlinkMacSystemFont,"Segoe UI",Roboto,"Liberation Sans",system-ui,sans-serif;overflow-wrap:break-word}
a{color:var(--accent);text-underline-offset:.15em}
:focus-visible{outline:2px solid var(--accent);outline-offset:2px}
h1{margin:0;font-size:1.55rem;line-height:1.25;letter-spacing:-.015em;overflow-wrap:anywhere}
h2{margin:0;font-size:1.02rem}h2.sub{margin:1.25rem 0 .5rem;font-size:.9375rem}
p{margin:0 0 .75rem}code,pre{font:.83rem/1.55 ui-monospace,"Liberation Mono",monospace;overflow-wrap:anywhere}
.soft,small{color:var(--soft)}small{display:block;font-size:.83rem;font-weight:400}time{white-space:nowrap}
.unseen,.skip:not(:focus){position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%);white-space:nowrap}
.skip{position:absolute;z-index:2;padding:.5rem 1rem;background:var(--card)}
.icon{flex:none;width:1.15rem;height:1.15rem;fill:none;stroke:currentColor;stroke-width:1.8;stroke-linecap:round;stroke-linejoin:round}

.side{background:var(--card);border-right:1px solid var(--line)}
.side>div{position:sticky;top:0;display:flex;flex-direction:column;gap:1rem;height:100dvh;padding:1.25rem .85rem;overflow-y:auto}
.brand{display:flex;gap:.65rem;align-items:center;padding:0 .4rem;font-weight:700;line-height:1.2;color:inherit;text-decoration:none}
.brand .icon{width:2.2rem;height:2.2rem;padding:.5rem;border-radius:.6rem;color:var(--on-accent);background:var(--accent)}
.side nav{display:grid;gap:.1rem}
.side nav a{display:flex;gap:.65rem;align-items:center;padding:.48rem .65rem;border-radius:.5rem;color:var(--soft);font-weight:500;text-decoration:none}
.side nav a:hover{background:var(--well)}.side nav a[aria-current]{color:var(--accent);background:var(--tint);font-weight:600}
.me{margin-top:auto;padding:.85rem .65rem 0;border-top:1px solid var(--line);font-size:.85rem;overflow-wrap:anywhere}
.me strong{display:block}.me a{display:inline-block;margin-right:.75rem;padding:.15rem 0;color:var(--soft)}
main{display:grid;grid-template-columns:minmax(0,1fr);gap:1.1rem;align-content:start;width:100%;max-width:76rem;padding:1.75rem 2rem 3rem}
main.narrow{max-width:46rem}main:focus{outline:0}
.top,.card>header,.row{display:flex;flex-wrap:wrap;gap:.5rem;align-items:center}
.top,.card>header{justify-content:space-between;column-gap:1.5rem}.top p{margin:.2rem 0 0;color:var(--soft);overflow-wrap:anywhere}
.top>:first-child{flex:1 1 18rem;min-width:0}.back{display:inline-block;margin-bottom:.3rem;font-size:.85rem;text-decoration:none;overflow-wrap:anywhere}
.tabs{display:flex;flex-wrap:wrap;column-gap:1.4rem;border-bottom:1px solid var(--line)}
.tabs a{margin-bottom:-1px;padding:.5rem 0;color:var(--soft);font-weight:500;text-decoration:none;border-bottom:2px solid transparent}
.tabs a[aria-current]{color:var(--accent);border-color:currentColor;font-weight:600}

.card,.tile{min-width:0;padding:1.15rem 1.25rem;background:var(--card);border:1px solid var(--line);border-radius:.75rem}
.card>header{margin-bottom:.75rem}.card>header>a{font-size:.875rem}.card>:last-child{margin-bottom:0}
.columns,.stack{display:grid;grid-template-columns:minmax(0,1fr);gap:1.1rem;align-content:start}
.columns{grid-template-columns:minmax(0,3fr) minmax(0,2fr);align-items:start}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(9rem,1fr));gap:1.1rem}
.tile{display:grid;align-content:space-between;color:var(--soft);text-decoration:none;font-size:.875rem}.tile:hover{border-color:var(--accent)}
.tile strong{display:block;color:var(--text);font-size:1.55rem;line-height:1.3;letter-spacing:-.02em}
.empty{margin:0;padding:1.25rem;text-align:center;color:var(--soft);background:var(--well);border-radius:.5rem}
.note{margin:0;padding:.7rem 1rem;border-radius:.5rem;border-left:3px solid;color:var(--accent);background:var(--tint);overflow-wrap:anywhere}
.note a{color:inherit}.note ul{margin:.3rem 0 0;padding-left:1.2rem}.card>.note{margin:.75rem 0}
.badge{display:inline-block;padding:.05rem .55rem;border-radius:1rem;font-size:.78rem;font-weight:600;white-space:nowrap;color:var(--soft);background:var(--well)}
.good{color:var(--good);background:var(--good-well)}.warn{color:var(--warn);background:var(--warn-well)}.bad{color:var(--bad);background:var(--bad-well)}
.list{margin:0;padding:0;list-style:none}
.list>li{display:flex;gap:.75rem;align-items:baseline;padding:.55rem 0;border-top:1px solid var(--line)}
.list>li:first-child{border:0;padding-top:0}.list>li:last-child{padding-bottom:0}.list>li>.badge{flex:none;min-width:3.2rem;text-align:center}.list>li>div{flex:1;min-width:0;overflow-wrap:anywhere}
.facts{display:grid;grid-template-columns:fit-content(40%) minmax(0,1fr);gap:.5rem 1.5rem;margin:0;align-items:baseline}
.facts dt{color:var(--soft)}.facts dd{margin:0;overflow-wrap:anywhere}.facts+*{margin-top:.85rem}
.list .facts{gap:0 1rem;margin:.2rem 0;font-size:.875rem}
.chips{display:flex;flex-wrap:wrap;gap:.3rem}.chips code{padding:.05rem .45rem;border-radius:.35rem;background:var(--well)}
.copy{display:flex;gap:.5rem;align-items:start;padding:.35rem .35rem .35rem .7rem;background:var(--well);border:1px solid var(--line);border-radius:.5rem}
.copy pre{flex:1;min-width:0;margin:.15rem 0;white-space:pre-wrap}.copy button{min-height:1.6rem;padding:0 .55rem;font-size:.78rem}.copy+*{margin-top:.6rem}
details{margin-top:.75rem}summary{padding:.2rem 0;font-weight:600;cursor:pointer}details[open]>summary{margin-bottom:.6rem}
progress{display:block;width:100%;height:1.1rem;margin-bottom:.5rem;accent-color:var(--bar)}
.preview{height:23rem;overflow:hidden;border:1px solid var(--line);border-radius:.5rem}
.preview iframe{width:166.7%;height:166.7%;border:0;transform:scale(.6);transform-origin:0 0}

table{width:100%;border-collapse:collapse}
th,td{padding:.55rem 1rem .55rem 0;text-align:left;vertical-align:baseline}td{border-top:1px solid var(--line)}
td:last-child,th:last-child{padding-right:0}th{padding-top:0;font-size:.8rem;font-weight:600;color:var(--soft)}
td>div{min-width:5rem;overflow-wrap:anywhere}td a{font-weight:500;text-decoration:none}td a:hover{text-decoration:underline}
td .whole{display:inline-block;width:max-content;max-width:11rem;vertical-align:top}
.event{white-space:nowrap}.more{margin-top:.85rem;justify-content:space-between}.more p{flex:1 1 16rem;margin:0;color:var(--soft);overflow-wrap:anywhere}
.chart{display:block;width:100%;height:13rem;overflow:visible}.chart line{stroke:var(--line)}.chart text{fill:var(--soft);font-size:.75rem}
.plot{padding:.5rem 0 1.5rem 2.75rem}.succeeded{fill:var(--bar)}.failed{fill:var(--bar-bad)}
.legend{gap:0 1rem;font-size:.85rem;color:var(--soft)}.legend svg{width:.7rem;height:.7rem;margin-right:.35rem}

input,select,textarea,button{font:inherit;color:inherit}
.control{width:100%;min-height:2.35rem;padding:.35rem .65rem;background:var(--card);border:1px solid var(--edge);border-radius:.45rem}
.control:focus-visible{outline-offset:-1px}.control[aria-invalid]{border-color:var(--bad);box-shadow:0 0 0 1px var(--bad)}
::placeholder{color:var(--soft)}textarea.control{display:block;resize:vertical;font:.83rem/1.6 ui-monospace,"Liberation Mono",monospace}
button,.button{display:inline-flex;align-items:center;justify-content:center;min-height:2.35rem;padding:.3rem .95rem;font-weight:600;text-decoration:none;
color:var(--text);background:var(--card);border:1px solid var(--edge);border-radius:.45rem;cursor:pointer}
button:hover,.button:hover{background:var(--well)}.button.danger{color:var(--bad)}
.primary,button.danger{color:var(--on-accent);background:var(--accent);border-color:transparent}.primary:hover{background:var(--hover)}
button.danger,button.danger:hover{background:var(--bad)}
label,legend{display:block;margin-bottom:.25rem;padding:0;font-size:.875rem;font-weight:600}
fieldset{min-width:0;margin:0;padding:0;border:0}
.group{display:grid;grid-template-columns:minmax(0,1fr) minmax(0,2.4fr);gap:.75rem 2rem}.group>header{display:block;margin:0}
.fields{display:grid;grid-template-columns:minmax(0,1fr);gap:1rem}.fields small{margin-top:.2rem}
.check{display:flex;gap:.55rem;margin:0;padding:.15rem 0;font-size:inherit;font-weight:400;overflow-wrap:anywhere}
.check input{flex:none;width:1.05rem;height:1.05rem;margin:.2rem 0 0;accent-color:var(--accent)}.check~small,.check~.error{margin:0 0 0 1.6rem}
.fields>div:has(>.check)+div:has(>.check){margin-top:-.5rem}
.choices{display:grid;grid-template-columns:repeat(auto-fill,minmax(13rem,1fr));gap:.1rem 1rem;margin-bottom:.5rem}
.levels{display:none;flex-wrap:wrap;gap:0 1.1rem;margin:0 0 .3rem .5rem;padding-left:1rem;border-left:2px solid var(--line)}
.check:has(:checked)+.levels{display:flex}
.error{margin:.25rem 0 0;color:var(--bad);font-size:.875rem;font-weight:600}
.submit.long{position:sticky;bottom:0;margin:-.5rem 0;padding:.75rem 0;background:var(--page);box-shadow:0 -1px var(--line)}html{scroll-padding-bottom:5rem}
.filters{display:flex;flex-wrap:wrap;gap:.75rem;align-items:end}.filters>div{flex:1 1 8rem;min-width:0}.filters>div:first-child{flex-grow:2}
.effects{margin:0;padding-left:1.2rem}.effects:has(li:only-child){padding:0;list-style:none}.effects li+li{margin-top:.35rem}

@media (max-width:70rem){.columns,.group{grid-template-columns:minmax(0,1fr)}}
@media (max-width:52rem){body{display:block}main{padding:1.25rem 1rem 2rem}.card,.tile{padding:1rem}.tiles{gap:.75rem}
.side{border:0;border-bottom:1px solid var(--line)}.side>div{position:static;height:auto;gap:.6rem;padding:.85rem .6rem}
.side nav{display:flex;flex-wrap:wrap}.side nav .icon{display:none}.side nav a{padding:.35rem .4rem;font-size:.875rem}
.tabs{column-gap:1rem;font-size:.875rem}.copy{flex-wrap:wrap;row-gap:.2rem}.copy pre{flex-basis:auto}.list .facts dd{margin:0}
.me{padding:0 .6rem;border:0}.me strong{display:inline;margin-right:.75rem}
thead{position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)}table,tbody,tr{display:block}
tr{padding:.6rem 0;border-top:1px solid var(--line)}tr:first-child{border:0;padding-top:0}
td{display:grid;grid-template-columns:6.5rem minmax(0,1fr);gap:.5rem;padding:.1rem 0;border:0}td:has(>div:empty){display:none}
td::before{content:attr(data-label);color:var(--soft);font-size:.83rem}.event{white-space:normal}td .whole{display:inline}
.facts{grid-template-columns:minmax(0,1fr);gap:0}.facts dd{margin-bottom:.6rem}.chart .minor{display:none}}
`;
