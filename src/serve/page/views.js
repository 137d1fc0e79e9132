// The lists of the page: similar items, recommendations, a node's links, and names to start with.
//
// Each view is a function that asks the server and gives a `Listing`. Only `showListing` changes the
// page, so an answer that has come too late can simply be dropped.

import {
  ask,
  byId,
  choiceLinks,
  formatCount,
  itemLinks,
  linkTo,
  linkToggling,
  linkWith,
  scoreLabel,
  withWeights,
} from "./common.js";
import { bar, curves, html } from "./draw.js";
import { answersFromLinks, scoringOptions } from "./measures.js";

/** @typedef {import("./common.js").State} State */
/** @typedef {import("./common.js").Info} Info */
/** @typedef {import("./common.js").Hit} Hit */
/**
 * @typedef {object} Listing
 * @property {string} [title]
 * @property {string} [status] a line on how the answer came about
 * @property {(Node | string)[]} [names] links that stand above the rows
 * @property {Element[]} [rows] one for each hit
 * @property {Element[]} [neighbours] headings and links
 */

/** This many neighbours are listed in each direction until the user asks for more. */
const FIRST_NEIGHBOURS = 60;

/** How each `basis` of an answer is put to the user. */
const BASES = {
  fingerprints: "from fingerprints",
  over_bound: "from fingerprints, since there are too many links to refine",
  refined: "refined along the links",
  links: "from a walk along the links",
  cut_short: "lower bounds, since a hub has too many links",
  exact: "exact",
  candidates: "exact scores of candidates from sketches",
  sketches: "estimated from sketches",
};

/** The heading above a node's neighbours, by their direction. */
const NEIGHBOUR_TITLES = { out: "Links to", in: "Linked from", both: "Linked with" };

/**
 * Makes the link that adds a hit to the seeds, or takes it out again.
 * @param {string} name
 * @param {string[]} seeds
 */
function seedToggle(name, seeds) {
  const isSeed = seeds.includes(name);
  const title = isSeed ? `Remove the seed ${name}` : `Add ${name} as a seed`;
  const attributes = { class: isSeed ? "seed chosen" : "seed", title, "aria-label": title };
  return html("a", { ...attributes, href: linkToggling(name) }, isSeed ? "✓" : "+");
}

/**
 * Makes the row of each hit.
 * @param {Info} info
 * @param {State} state
 * @param {Hit[]} hits
 */
function hitRows(info, { view, seeds }, hits) {
  const fullScore = Math.max(...hits.map((hit) => Math.abs(hit.score) + hit.error));
  return hits.map((hit) => {
    const { item } = hit;
    const actions = html("span", { class: "actions" });
    // An explanation is of a pair, and a recommendation comes from all the seeds at once.
    if (view !== "recommend") {
      const href = linkWith({ why: item });
      actions.append(html("a", { class: "why", href, "aria-label": `Why ${item}?` }, "why?"));
    }
    if (answersFromLinks(info)) actions.append(seedToggle(item, seeds));

    const name = html("a", { class: "name", href: linkTo(item) }, item);
    const scoreBar = bar(hit.score, hit.error, fullScore);
    return html("li", { "data-item": item }, name, scoreBar, scoreLabel(hit), actions);
  });
}

/**
 * Says in one line how an answer came about.
 * @param {any} answer
 * @param {number} milliseconds
 */
function describeAnswer({ hits, samples, basis, cut_short, stale, note }, milliseconds) {
  // The note on an empty answer says why, and then how to ask again, for which the page has a button.
  if (hits.length === 0) return note?.split("; ask with")[0] ?? "nothing is related";

  const remarks = [
    BASES[basis],
    samples && `${samples} samples`,
    cut_short && "cut short, so a better hit may be missing",
    stale && "leans on fingerprints that are older than the updates",
    note,
    `${Math.round(milliseconds)} ms`,
  ];
  return remarks.filter(Boolean).join(" · ");
}

/** Offers the measure that has an answer, if the server has named one. @param {string} [measure] */
function offerOf(measure) {
  if (!measure) return [];
  const href = linkWith({ measure, decay: null, links: null, why: null });
  return [html("a", { class: "offer", href }, `Try ${measure}`)];
}

/** Asks a route for hits, and lists them without a title. @returns {Promise<Listing>} */
async function listHits(info, state, route, parameters) {
  const start = performance.now();
  const answer = await ask(route, { ...parameters, top: state.top, ...scoringOptions(info) });
  return {
    status: describeAnswer(answer, performance.now() - start),
    names: offerOf(answer.better_measure),
    rows: hitRows(info, state, answer.hits),
  };
}

/** Lists the items that are most like the state's item. @returns {Promise<Listing>} */
async function listSimilar(info, state) {
  const { item, min_score, negative } = state;
  const listing = await listHits(info, state, "related", { item, min_score, negative });
  return { ...listing, title: `${negative ? "Least" : "Most"} like ${item}` };
}

/** Lists the recommendations for the state's seeds. @returns {Promise<Listing>} */
async function listRecommended(info, state) {
  const { seeds, keep_linked } = state;
  const listing = await listHits(info, state, "recommend", { seeds, keep_linked });
  const subject = seeds.length === 1 ? seeds[0] : `${seeds.length} seeds`;
  return { ...listing, title: `Recommended for ${subject}` };
}

/** Asks for the item's neighbours in one direction, and gives a heading and their links. */
async function neighboursIn(info, { item, all }, links) {
  const { max_top } = info.limits;
  const top = all ? max_top : Math.min(FIRST_NEIGHBOURS, max_top);
  const { items, weights, degree, has_more } = await ask("neighbours", { item, links, top });

  const names = html("p", { class: `chips ${links}` }, ...withWeights(itemLinks(items), weights));
  if (has_more && top < max_top) {
    names.append(html("a", { class: "offer", href: linkWith({ all: true }) }, "Show more"));
  } else if (has_more) {
    names.append(html("span", { class: "quiet" }, `and more; this server lists ${formatCount(top)}`));
  }
  const count = has_more ? degree : items.length;
  const heading = `${NEIGHBOUR_TITLES[links]} ${formatCount(count)} ${count === 1 ? "node" : "nodes"}`;
  return [html("h3", {}, heading), names];
}

/** Lists the links of the state's item, in each direction. @returns {Promise<Listing>} */
async function listLinks(info, state) {
  const directions = info.links === "both" ? ["both"] : ["out", "in"];
  const sections = await Promise.all(directions.map((links) => neighboursIn(info, state, links)));
  return { title: `The links of ${state.item}`, neighbours: sections.flat() };
}

/** Offers names with good answers, to a user who has not chosen one yet. @returns {Promise<Listing>} */
async function listFirstNames(state) {
  const { items } = await ask("suggest", { text: "", top: state.top });
  return { status: "Type a name, or start with one of these.", names: choiceLinks(items, state) };
}

/**
 * Asks for the list that the state calls for.
 * @param {Info} info
 * @param {State} state
 * @returns {Promise<Listing>}
 */
export function listFor(info, state) {
  if (state.view === "recommend") {
    return state.seeds.length > 0 ? listRecommended(info, state) : listFirstNames(state);
  }
  if (!state.item) return listFirstNames(state);
  return state.view === "links" ? listLinks(info, state) : listSimilar(info, state);
}

/** Puts a list on the page, in place of the last. @param {Listing} listing */
export function showListing({ title = "", status = "", names = [], rows = [], neighbours = [] }) {
  byId("title").textContent = title;
  byId("status").textContent = status;
  byId("names").replaceChildren(...names);
  byId("hits").replaceChildren(...rows);
  byId("neighbours").replaceChildren(...neighbours);
}

/**
 * Adds its curve to each row that is still on the page. It asks for one at a time, so that a long
 * list does not fill the server.
 * @param {Element[]} rows
 */
export async function addCurves(rows) {
  for (const row of rows) {
    if (!row.isConnected) continue;
    const { values } = await ask("values", { item: row.dataset.item });
    row.append(curves([values], "spark"));
  }
}
