// What the parts of the page share: its state, calls to the server, and how numbers are shown.
//
// The page's whole state is the query string of its URL, such as `?item=Jazz&why=Blues`.
// Its `view` says what is listed: the items most like `item` by default, with "links" that item's
// neighbours, and with "recommend" the recommendations for the `seeds` that the user has gathered.

import { html } from "./draw.js";

/** @typedef {Record<string, any>} State */
/** @typedef {{item: string, score: number, error: number}} Hit */
/** @typedef {any} Info What `/v1/info` says of the index. */

/** Finds an element of the page. @param {string} id */
export function byId(id) {
  return document.getElementById(id);
}

/** Reads the state from the URL. @returns {State} */
export function currentState() {
  const parameters = new URLSearchParams(location.search);
  const seeds = [...new Set(parameters.getAll("seeds"))].filter(Boolean);
  return { ...Object.fromEntries(parameters), seeds };
}

/**
 * Writes a query string, with a key for each entry of a list. It leaves out the values that are
 * empty or false, but for an empty `text`, which has a meaning of its own.
 * @param {State} values
 */
export function queryString(values) {
  const parameters = new URLSearchParams();
  for (const [key, value] of Object.entries(values)) {
    if (!value && key !== "text") continue;
    for (const entry of [value].flat()) parameters.append(key, entry);
  }
  return `?${parameters}`;
}

/** Gives the link to the current state with some changes. @param {State} changes */
export function linkWith(changes) {
  return queryString({ ...currentState(), ...changes });
}

/** Gives the link that adds a seed, or removes it if it is one. @param {string} name */
export function linkToggling(name) {
  const { seeds } = currentState();
  const others = seeds.filter((seed) => seed !== name);
  return linkWith({ seeds: seeds.includes(name) ? others : [...seeds, name] });
}

/** Gives the link to an item's hits, or from links on to its links. @param {string} item */
export function linkTo(item) {
  const view = currentState().view === "links" ? "links" : null;
  return linkWith({ item, view, why: null, all: null });
}

/**
 * Calls the API for the current index, and shows the form for the token if that is refused.
 * It throws the server's error, which has a `code` and a `message`.
 * @param {string} route
 * @param {State} parameters
 */
export async function ask(route, parameters = {}) {
  const token = sessionStorage.getItem("token");
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const query = queryString({ index: currentState().index, ...parameters });
  const response = await fetch(`v1/${route}${query}`, { headers });

  byId("login").hidden = response.status !== 401;
  const body = await response.json();
  if (!response.ok) throw body.error;
  return body;
}

/** Writes a whole number with commas between the thousands. @param {number} number */
export function formatCount(number) {
  return number.toLocaleString("en");
}

/** Writes three decimals, or two digits of a number that has fewer in them. @param {number} number */
function formatScore(number) {
  const isSmall = number && Math.abs(number) < 0.01;
  return isSmall ? number.toPrecision(2) : number.toFixed(3);
}

/** Shows a score, with its error if it has one. @param {{score: number, error?: number}} scored */
export function scoreLabel({ score, error }) {
  const label = html("span", { class: "score" }, formatScore(score));
  if (error > 0) label.append(html("span", { class: "quiet" }, ` ± ${formatScore(error)}`));
  return label;
}

/** Makes a link to each of these items. @param {string[]} names */
export function itemLinks(names) {
  return names.map((name) => html("a", { href: linkTo(name) }, name));
}

/**
 * Adds a weight or a pair of weights to each link, if the graph has any.
 * @param {Element[]} links
 * @param {(number | number[])[]} [weights]
 */
export function withWeights(links, weights) {
  weights?.forEach((weight, index) => {
    links[index].append(html("span", { class: "quiet" }, ` ${[weight].flat().join(" and ")}`));
  });
  return links;
}

/**
 * Makes links by which the user picks one of these names: as a further seed while recommendations
 * are listed, and else as the item.
 * @param {string[]} names
 * @param {State} state
 */
export function choiceLinks(names, { view, seeds }) {
  if (view !== "recommend") return itemLinks(names);
  return names.map((name) => html("a", { href: linkWith({ seeds: [...seeds, name] }) }, name));
}
