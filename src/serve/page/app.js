// The page's controls and its list of hits.
//
// The page's whole state is its URL. Every control changes that, and `render` follows it.

import {
  ask,
  byId,
  currentState,
  formatCount,
  itemLinks,
  linkTo,
  queryString,
  scoreLabel,
  scoringOptions,
} from "./common.js";
import { complete } from "./complete.js";
import { bar, curves, html } from "./draw.js";
import { showWhy } from "./why.js";

/** @typedef {import("./common.js").State} State */
/** @typedef {import("./common.js").Hit} Hit */

/** The query options that have a control. Each control's id is its option's name. */
const OPTIONS = ["measure", "decay", "min_score", "negative", "top"];

/** The controls start at the library's defaults. A test of the server holds these to them. */
const DEFAULT_DECAY = 0.6;
const DEFAULT_TOP = 10;

/** The most names that are offered while the user types. */
const MAX_COMPLETIONS = 8;

/** How each `basis` of an answer is put to the user. */
const BASES = {
  fingerprints: "from fingerprints",
  over_bound: "from fingerprints, since there are too many links to refine",
  refined: "refined along the links",
  exact: "exact",
  candidates: "exact scores of candidates from sketches",
  sketches: "estimated from sketches",
};

/** What the server last said of the index. @type {import("./common.js").Info} */
let info = null;

/** Counts the calls of `render`, so that one can tell that a later one has begun. */
let renderCount = 0;

/** The link whose hits are on the page. They stay while only the explanation changes. */
let listedLink = null;

/** Says how large the index is, in the words of its kind. */
function describeSize() {
  const items = formatCount(info.items);
  switch (info.kind) {
    case "graph":
      return `${items} nodes, ${formatCount(info.arcs)} arcs`;
    case "vectors":
      return `${items} items, ${formatCount(info.features)} features`;
    case "series":
      return `${items} items, ${info.units} units of ${info.unit}`;
    case "text":
      return `${items} terms, ${formatCount(info.words)} words`;
  }
}

/**
 * Gives a menu one entry for each name.
 * @param {string} id
 * @param {string[]} names
 */
function fillMenu(id, names) {
  byId(id).replaceChildren(...names.map((name) => html("option", { value: name }, name)));
}

/** Names and describes the index. With several, a menu takes the place of the name. */
function showIndex() {
  const hasSeveral = info.indexes.length > 1;
  byId("facts").textContent = hasSeveral ? describeSize() : `${info.index}: ${describeSize()}`;
  fillMenu("index", info.indexes);
  byId("index").value = info.index;
  byId("index").hidden = !hasSeveral;
}

/** Gives the state of the URL, with defaults for what that leaves out. @returns {State} */
function stateWithDefaults() {
  return {
    decay: DEFAULT_DECAY,
    top: Math.min(DEFAULT_TOP, info.limits.max_top),
    min_score: info.threshold ?? "",
    ...currentState(),
    ...scoringOptions(info),
  };
}

/** Shows the controls that suit the kind of index, and sets them. @param {State} state */
function showControls(state) {
  for (const control of document.querySelectorAll("[data-kinds]")) {
    control.hidden = !control.dataset.kinds.includes(info.kind);
  }
  fillMenu("measure", info.measures ?? []);
  for (const id of [...OPTIONS, "item"]) {
    byId(id).value = state[id] ?? "";
  }

  const decay = state.decay ?? DEFAULT_DECAY;
  byId("decay").value = decay;
  byId("decay-shown").value = decay;
  byId("negative").checked = state.negative === "true";
  byId("top").max = info.limits.max_top;
}

/**
 * Makes the row of one hit.
 * @param {Hit} hit
 * @param {number} fullScore the score that a bar of full width stands for
 */
function hitRow(hit, fullScore) {
  const name = html("a", { class: "name", href: linkTo(hit.item) }, hit.item);
  const href = queryString({ ...currentState(), why: hit.item });
  const why = html("a", { class: "why", href, "aria-label": `Why ${hit.item}?` }, "why?");
  const scoreBar = bar(hit.score, hit.error, fullScore);
  return html("li", { "data-item": hit.item }, name, scoreBar, scoreLabel(hit), why);
}

/**
 * Adds its curve to each row that is still on the page. It asks for one at a time, so that a long
 * list does not fill the server.
 * @param {Element[]} rows
 */
async function addCurves(rows) {
  for (const row of rows) {
    if (!row.isConnected) continue;
    const { values } = await ask("values", { item: row.dataset.item });
    row.append(curves([values], "spark"));
  }
}

/**
 * Says in one line how an answer came about.
 * @param {any} answer
 * @param {number} milliseconds
 */
function describeAnswer({ hits, samples, basis, cut_short, note }, milliseconds) {
  const remarks = [
    hits.length > 0 ? BASES[basis] : "nothing is related",
    samples && `${samples} samples`,
    cut_short && "cut short, so a better hit may be missing",
    note,
    `${Math.round(milliseconds)} ms`,
  ];
  return remarks.filter(Boolean).join(" · ");
}

/**
 * Lists the hits of the state's item.
 * @param {State} state
 * @param {() => boolean} isStale says whether the state has changed meanwhile
 */
async function showHits({ item, top, min_score, negative }, isStale) {
  const start = performance.now();
  const answer = await ask("related", { item, top, min_score, negative, ...scoringOptions(info) });
  if (isStale()) return;

  const fullScore = Math.max(...answer.hits.map((hit) => Math.abs(hit.score) + hit.error));
  const rows = answer.hits.map((hit) => hitRow(hit, fullScore));
  byId("title").textContent = `${negative ? "Least" : "Most"} like ${item}`;
  byId("status").textContent = describeAnswer(answer, performance.now() - start);
  byId("names").replaceChildren();
  byId("hits").replaceChildren(...rows);

  // The list is of use without its curves, so it does not wait for them or report their errors.
  if (info.kind === "series" && !info.sketch_only) addCurves(rows).catch(() => {});
}

/**
 * Offers the first names of the index, for a user who has not chosen an item yet.
 * @param {State} state
 * @param {() => boolean} isStale says whether the state has changed meanwhile
 */
async function showFirstNames({ top }, isStale) {
  const { items } = await ask("suggest", { top });
  if (isStale()) return;

  byId("title").textContent = "";
  byId("status").textContent = "Type a name, or start with one of these.";
  byId("names").replaceChildren(...itemLinks(items));
  byId("hits").replaceChildren();
}

/** Shows an error in place of the hits. Names that may have been meant become links. */
function showError(error) {
  listedLink = null;
  byId("title").replaceChildren();
  byId("hits").replaceChildren();
  byId("why").hidden = true;

  // Only the server's own errors have a code.
  const message = error.code
    ? error.message.split("; did you mean")[0]
    : "The server cannot be reached.";
  byId("status").classList.add("failed");
  byId("status").textContent = message;
  const suggestions = error.near ? ["Did you mean", ...itemLinks(error.near)] : [];
  byId("names").replaceChildren(...suggestions);
}

/**
 * Asks the server for all that the URL calls for, and shows it.
 * @param {() => boolean} isStale says whether the state has changed meanwhile
 */
async function showState(isStale) {
  const latestInfo = await ask("info");
  if (isStale()) return;
  info = latestInfo;

  const state = stateWithDefaults();
  showIndex();
  showControls(state);
  document.title = state.item ? `${state.item} · simforest` : "simforest";

  const link = linkTo(state.item);
  if (link !== listedLink) {
    await (state.item ? showHits(state, isStale) : showFirstNames(state, isStale));
    if (isStale()) return;
    listedLink = link;
  }
  await showWhy(info, state, isStale);
}

/** Makes the page show what its URL says. A later call takes over from one that is still waiting. */
async function render() {
  const ownNumber = ++renderCount;
  const isStale = () => ownNumber !== renderCount;
  byId("hits").setAttribute("aria-busy", "true");
  byId("status").classList.remove("failed");

  try {
    await showState(isStale);
  } catch (error) {
    if (!isStale()) showError(error);
  }
  if (!isStale()) byId("hits").setAttribute("aria-busy", "false");
}

/** Goes to another state, which the browser's back button can undo. @param {string} link */
function navigate(link) {
  if (link !== location.search) history.pushState(null, "", link);
  return render();
}

/** Searches for the typed name, afresh even if its hits are on the page. @param {Event} event */
function onSearch(event) {
  event.preventDefault();
  listedLink = null;
  navigate(linkTo(byId("item").value));
}

/** Keeps the typed token for this tab, less what a header cannot hold. @param {Event} event */
function onLogin(event) {
  event.preventDefault();
  sessionStorage.setItem("token", byId("token").value.replace(/[^!-~]/g, ""));
  render();
}

/** Puts the value of an option's control into the state. @param {Event} event */
function onOptionChange({ target }) {
  const value = target.type === "checkbox" ? target.checked : target.value;
  navigate(queryString({ ...currentState(), [target.id]: value }));
}

/** Follows a link without loading the page anew, unless it is for a new tab. @param {MouseEvent} event */
async function onLinkClick(event) {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await navigate(link.getAttribute("href"));
  byId(currentState().why ? "why" : "title").focus();
}

/** Lets `/` go to the search, and Escape close an explanation. @param {KeyboardEvent} event */
function onKey(event) {
  if (event.key === "/" && !event.target.matches("input")) {
    event.preventDefault();
    byId("item").select();
  } else if (event.key === "Escape" && currentState().why) {
    document.querySelector("[aria-current] .why")?.focus();
    navigate(linkTo(currentState().item));
  }
}

/** Asks for names that start with what has been typed. @param {string} prefix */
async function completionsOf(prefix) {
  const top = Math.min(MAX_COMPLETIONS, info.limits.max_top);
  const { items } = await ask("suggest", { prefix, top });
  return items;
}

byId("search").addEventListener("submit", onSearch);
byId("login").addEventListener("submit", onLogin);
byId("index").addEventListener("change", ({ target }) => {
  navigate(queryString({ index: target.value }));
});
byId("decay").addEventListener("input", ({ target }) => {
  byId("decay-shown").value = target.value;
});
for (const id of OPTIONS) {
  byId(id).addEventListener("change", onOptionChange);
}
document.querySelector("main").addEventListener("click", onLinkClick);
addEventListener("keydown", onKey);
addEventListener("popstate", render);
complete(byId("item"), byId("options"), completionsOf);
render();
