// The page's whole state is its URL. Every control changes that, and `render` follows it.

import { complete } from "./complete.js";
import { bar, curves, html, meetings } from "./draw.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} State */
/** @typedef {{item: string, score: number, error: number}} Hit */

const SETTINGS = ["measure", "decay", "min_score", "negative", "top"];
const BASES = {
  fingerprints: "from fingerprints",
  over_bound: "from fingerprints, since there are too many links to refine",
  refined: "refined along the links",
  exact: "exact",
  candidates: "exact scores of candidates from sketches",
  sketches: "estimated from sketches",
};

const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");
const digits = (number) => (Math.abs(number) >= 0.001 || !number ? number.toFixed(3) : number.toPrecision(1));
/** @type {() => State} */
const state = () => Object.fromEntries(new URLSearchParams(location.search));
/** @type {(values: State) => string} */
const search = (values) => `?${new URLSearchParams(Object.entries(values).filter(([, it]) => it))}`;
/** @type {(item: string) => string} */
const address = (item) => search({ ...state(), item, why: null });
const chips = (names) => names.map((name) => html("a", { href: address(name) }, name));

let [info, rendering, listed] = [null, 0, null];

/** @type {(route: string, parameters?: State) => Promise<any>} */
async function ask(route, parameters = {}) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const response = await fetch(`v1/${route}${search({ index: state().index, ...parameters })}`, { headers });
  byId("login").hidden = response.status !== 401;
  const body = await response.json();
  if (!response.ok) throw body.error;
  return body;
}

/** @type {() => State} */
const scoring = () => (info.kind === "graph" ? { measure: state().measure ?? info.measures.find((it) => it === "psimrank") ?? info.measures[0], decay: state().decay } : {});

/** @param {Hit} hit */
function score({ score, error }) {
  const doubt = error > 0 ? [html("span", { class: "quiet" }, ` ± ${digits(error)}`)] : [];
  return html("span", { class: "score" }, digits(score), ...doubt);
}

function showControls() {
  const now = { decay: 0.6, top: Math.min(10, info.limits.max_top), min_score: info.threshold ?? "", ...state(), ...scoring() };
  const options = (names) => names.map((name) => html("option", { value: name }, name));
  const size = { graph: `${count(info.arcs ?? 0)} arcs`, vectors: `${count(info.features ?? 0)} features`, series: `${info.units} units of ${info.unit}`, text: `${count(info.words ?? 0)} words` };
  const things = { graph: "nodes", text: "terms" }[info.kind] ?? "items";
  byId("facts").textContent = `${info.indexes.length > 1 ? "" : `${info.index}: `}${count(info.items)} ${things}, ${size[info.kind]}`;
  for (const [id, names] of [["index", info.indexes], ["measure", info.measures ?? []]]) {
    byId(id).replaceChildren(...options(names));
  }
  Object.assign(byId("index"), { value: info.index, hidden: info.indexes.length < 2 });
  document.querySelectorAll("[data-kinds]").forEach((it) => (it.hidden = !it.dataset.kinds.includes(info.kind)));
  [...SETTINGS, "item"].forEach((id) => (byId(id).value = now[id] ?? ""));
  byId("decay").value = byId("decay-shown").value = now.decay ?? 0.6;
  byId("negative").checked = now.negative === "true";
  byId("top").max = info.limits.max_top;
  return now;
}

/** @type {(hit: Hit, most: number) => Element} */
function row(hit, most) {
  const why = { class: "why", href: search({ ...state(), why: hit.item }), "aria-label": `Why ${hit.item}?` };
  const name = html("a", { class: "name", href: address(hit.item) }, hit.item);
  return html("li", { "data-item": hit.item }, name, bar(hit.score, hit.error, most), score(hit), html("a", why, "why?"));
}

/** One at a time, so that a long list does not fill the server. @param {Element[]} rows */
async function addCurves(rows) {
  for (const row of rows) {
    if (row.isConnected) row.append(curves([(await ask("values", { item: row.dataset.item })).values], "spark"));
  }
}

/** @type {(now: State, isStale: () => boolean) => Promise<void>} */
async function showHits({ item, top, min_score, negative }, isStale) {
  const start = performance.now();
  const answer = await (item ? ask("related", { item, top, min_score, negative, ...scoring() }) : ask("suggest", { top }));
  if (isStale()) return;
  const { hits = [], items = [], samples, basis, cut_short, note } = answer;
  const most = Math.max(...hits.map((hit) => Math.abs(hit.score) + hit.error));
  const notes = [
    hits.length ? BASES[basis] : "nothing is related",
    samples && `${samples} samples`,
    cut_short && "cut short, so a better hit may be missing",
    note,
    `${Math.round(performance.now() - start)} ms`,
  ];
  byId("title").textContent = item ? `${negative ? "Least" : "Most"} like ${item}` : "";
  byId("status").textContent = item ? notes.filter(Boolean).join(" · ") : "Type a name, or start with one of these.";
  byId("names").replaceChildren(...chips(items));
  byId("hits").replaceChildren(...hits.map((hit) => row(hit, most)));
  if (info.kind === "series" && !info.sketch_only) addCurves([...byId("hits").children]).catch(() => {});
}

/** @type {(title: string, parts: {name: string, score: number}[]) => Element[]} */
function breakdown(title, parts) {
  const most = Math.max(...parts.map((part) => Math.abs(part.score)));
  const cells = parts.flatMap((part) => [html("span", {}, part.name), bar(part.score, 0, most), score(part)]);
  return parts.length ? [html("h3", {}, title), html("div", { class: "parts" }, ...cells)] : [];
}

/** @type {(why: any, pair: string[]) => Element[]} */
function graphReasons({ paths, steps, shared, shared_count, in_links, score }, pair) {
  const unit = scoring().measure === "xjaccard" ? "level" : "step";
  const parts = steps.map((score, at) => ({ name: `${unit} ${at + 1}`, score }));
  const neighbours = { in: "in-neighbours", out: "out-neighbours", both: "neighbours" }[info.links];
  const title = { in: "Links that lead to both", out: "Where both lead, traced back", both: "Paths that meet" };
  const more = shared_count > shared.length ? [html("span", { class: "quiet" }, `and ${count(shared_count - shared.length)} more`)] : [];
  return [
    ...(paths.length ? [html("h3", {}, title[info.links]), meetings(paths, pair, address)] : []),
    ...breakdown(`What each ${unit} adds`, parts.filter((part) => part.score > score / 100)),
    html("h3", {}, `${in_links.map(count).join(" and ")} ${neighbours}, ${shared_count ?? "some"} shared`),
    html("p", { class: "chips" }, ...chips(shared), ...more),
  ];
}

/** @type {(pair: string[]) => Promise<Element[]>} */
async function reasons(pair) {
  const why = await ask("explain", { a: pair[0], b: pair[1], ...scoring() });
  if (info.kind === "graph") return [html("p", {}, score(why)), ...graphReasons(why, pair)];
  const title = { vectors: "Shared features", series: "The units that add most", text: "Terms near both" };
  const drawing = [];
  if (info.kind === "series") {
    const both = await Promise.all(pair.map((item) => ask("values", { item })));
    const ends = [both[0].times[0], both[0].times.at(-1)].map((time) => html("span", {}, time));
    drawing.push(curves(both.map((it) => it.values), "curves"), html("div", { class: "axis quiet" }, ...ends));
  }
  return [html("p", {}, score(why)), ...drawing, ...breakdown(title[info.kind], why.parts.slice(0, 10))];
}

/** @type {(now: State, isStale: () => boolean) => Promise<void>} */
async function showWhy({ item, why }, isStale) {
  const failed = (error) => [html("p", { class: "failed" }, error.message)];
  const body = item && why ? await reasons([item, why]).catch(failed) : null;
  if (isStale()) return;
  byId("why").hidden = !body;
  for (const row of byId("hits").children) {
    row.dataset.item === why ? row.setAttribute("aria-current", "true") : row.removeAttribute("aria-current");
  }
  if (!body) return;
  const names = [html("span", { class: "one" }, item), " and ", html("span", { class: "other" }, why)];
  const close = html("a", { class: "close quiet", href: address(item) }, "Close");
  byId("why").replaceChildren(close, html("h2", {}, ...names), ...body);
}

async function render() {
  const own = ++rendering;
  const isStale = () => own !== rendering;
  byId("hits").setAttribute("aria-busy", "true");
  byId("status").classList.remove("failed");
  try {
    const facts = await ask("info");
    if (isStale()) return;
    info = facts;
    const now = showControls();
    const list = address(now.item);
    document.title = now.item ? `${now.item} · simforest` : "simforest";
    if (listed !== list) await showHits(now, isStale);
    if (isStale()) return;
    listed = list;
    await showWhy(now, isStale);
  } catch (error) {
    if (isStale()) return;
    listed = null;
    ["title", "hits"].forEach((id) => byId(id).replaceChildren());
    byId("why").hidden = true;
    byId("status").classList.add("failed");
    byId("status").textContent = error.code ? error.message.split("; did you mean")[0] : "The server cannot be reached.";
    byId("names").replaceChildren(...(error.near ? ["Did you mean", ...chips(error.near)] : []));
  }
  byId("hits").setAttribute("aria-busy", "false");
}

/** @param {string} target */
function go(target) {
  if (target !== location.search) history.pushState(null, "", target);
  return render();
}

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  listed = null;
  go(address(byId("item").value));
});
byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.replace(/[^!-~]/g, ""));
  render();
});
byId("index").addEventListener("change", ({ target }) => go(search({ index: target.value })));
byId("decay").addEventListener("input", ({ target }) => (byId("decay-shown").value = target.value));
for (const id of SETTINGS) {
  byId(id).addEventListener("change", ({ target }) => go(search({ ...state(), [id]: id === "negative" ? target.checked : target.value })));
}
document.querySelector("main").addEventListener("click", async (event) => {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await go(link.getAttribute("href"));
  byId(state().why ? "why" : "title").focus();
});
addEventListener("keydown", async (event) => {
  if (event.key === "/" && !event.target.matches("input")) {
    event.preventDefault();
    byId("item").select();
  } else if (event.key === "Escape" && state().why) {
    document.querySelector("[aria-current] .why")?.focus();
    go(address(state().item));
  }
});
addEventListener("popstate", render);
complete(byId("item"), byId("options"), async (prefix) => (await ask("suggest", { prefix, top: Math.min(8, info.limits.max_top) })).items);
render();
