// Sets the controls around the list from the state: the index, the options, the views and the seeds.

import { byId, currentState, formatCount, linkToggling, linkWith } from "./common.js";
import { html } from "./draw.js";
import {
  MEASURES,
  answersFromLinks,
  currentView,
  measuresFromLinks,
  scoringOptions,
  takesDecay,
  takesDirection,
} from "./measures.js";

/** @typedef {import("./common.js").State} State */
/** @typedef {import("./common.js").Info} Info */

/** The query options that have a control. Each control's id is its option's name. */
export const OPTIONS = ["measure", "links", "decay", "min_score", "negative", "keep_linked", "top"];

/** The control starts at the library's default. A test of the server holds this to it. */
const DEFAULT_TOP = 10;

/** Gives the state of the URL, with defaults for what that leaves out. @param {Info} info */
export function stateWithDefaults(info) {
  return {
    top: Math.min(DEFAULT_TOP, info.limits.max_top),
    min_score: info.threshold ?? "",
    ...currentState(),
    ...scoringOptions(info),
    view: currentView(info),
  };
}

/** Says how large the index is, in the words of its kind. @param {Info} info */
function describeSize(info) {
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

/** Makes an entry of a menu for each name. @param {string[]} names */
function menuEntries(names) {
  return names.map((name) => html("option", { value: name }, name));
}

/** Names and describes the index. With several, a menu takes the place of the name. */
function showIndex(info) {
  const hasSeveral = info.indexes.length > 1;
  const size = describeSize(info);
  byId("facts").textContent = hasSeveral ? size : `${info.index}: ${size}`;
  byId("index").replaceChildren(...menuEntries(info.indexes));
  byId("index").value = info.index;
  byId("index").hidden = !hasSeveral;
}

/** Fills the menu of measures, with those from the links first. @param {Info} info */
function showMeasures(info) {
  const groups = [
    { label: "From the links", names: measuresFromLinks(info) },
    { label: "From fingerprints", names: info.measures ?? [] },
  ];
  const filled = groups.filter(({ names }) => names.length > 0);
  const group = ({ label, names }) => html("optgroup", { label }, ...menuEntries(names));
  byId("measure").replaceChildren(...filled.map(group));
}

/**
 * Shows the controls that suit the index, the view and the measure, and sets them.
 * @param {Info} info
 * @param {State} state
 */
function showOptions(info, state) {
  const { view, measure } = state;
  const applies = {
    measure: info.kind === "graph",
    links: takesDirection(info, measure),
    decay: takesDecay(info, measure),
    min_score: info.kind === "vectors" || info.kind === "series",
    negative: info.kind === "series",
    keep_linked: view === "recommend",
    top: true,
  };
  showMeasures(info);
  const values = { ...state, links: state.links ?? "both", decay: state.decay ?? MEASURES[measure]?.decay };
  for (const id of OPTIONS) {
    const control = byId(id);
    control.closest("label").hidden = !applies[id];
    // A node's links depend on no option. The controls stay in place, so that the page does not jump.
    control.disabled = view === "links";
    control.value = values[id] ?? "";
    control.checked = values[id] === "true";
  }

  byId("decay-shown").value = values.decay ?? "";
  byId("top").max = info.limits.max_top;
  byId("about").textContent = MEASURES[measure]?.about ?? "";
}

/** Sets the search box, which gathers seeds while recommendations are listed. @param {State} state */
function showSearch({ view, item }) {
  const gathers = view === "recommend";
  byId("item").value = gathers ? "" : (item ?? "");
  byId("item").placeholder = gathers ? "Add a seed…" : "What is most like…";
  byId("submit").textContent = gathers ? "Add" : "Search";
}

/** Shows a tab for each view, and a link that makes the item a seed. @param {State} state */
function showViews({ view, item, seeds }) {
  const tab = (label, target, changes = {}) => {
    const href = linkWith({ view: target, why: null, all: null, ...changes });
    const link = html("a", { id: `view-${target ?? "similar"}`, href }, label);
    if (target === view) link.setAttribute("aria-current", "page");
    return link;
  };
  // Before any seed is gathered, the recommendations are those for the item.
  const firstSeeds = item && seeds.length === 0 ? { seeds: [item] } : {};
  const links = [tab("Similar", null), tab("Links", "links"), tab("Recommended", "recommend", firstSeeds)];

  if (item && view !== "recommend" && !seeds.includes(item)) {
    const attributes = { class: "gather", href: linkToggling(item), title: `Add ${item} as a seed` };
    links.push(html("a", attributes, "+ Seed"));
  }
  byId("views").replaceChildren(...links);
}

/** Lists the seeds, each as a link that removes it. @param {string[]} seeds */
function showSeeds(seeds) {
  const chip = (name) =>
    html("a", { href: linkToggling(name), "aria-label": `Remove the seed ${name}` }, `${name} ×`);
  const label = html("span", { class: "quiet" }, "Seeds");
  const clear = html("a", { class: "quiet", href: linkWith({ seeds: [] }) }, "Clear");
  byId("seeds").replaceChildren(...(seeds.length > 0 ? [label, ...seeds.map(chip), clear] : []));
}

/**
 * Makes all controls show the state.
 * @param {Info} info
 * @param {State} state
 */
export function showControls(info, state) {
  showIndex(info);
  showOptions(info, state);
  showSearch(state);
  showViews(state);
  byId("views").hidden = !answersFromLinks(info);
  showSeeds(answersFromLinks(info) ? state.seeds : []);
}
