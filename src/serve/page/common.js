// What the parts of the page share: its state, calls to the server, and how numbers are shown.
//
// The page's whole state is the query string of its URL, such as `?item=Jazz&why=Blues`.

import { html } from "./draw.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} State */
/** @typedef {{item: string, score: number, error: number}} Hit */
/** @typedef {any} Info What `/v1/info` says of the index. */

/** An index with several measures starts with this one if it has it, as a build does. */
const PREFERRED_MEASURE = "psimrank";

/** Finds an element of the page. @param {string} id */
export function byId(id) {
  return document.getElementById(id);
}

/** Reads the state from the URL. @returns {State} */
export function currentState() {
  return Object.fromEntries(new URLSearchParams(location.search));
}

/** Writes a query string, without the values that are empty or false. @param {State} values */
export function queryString(values) {
  const given = Object.entries(values).filter(([, value]) => value);
  return `?${new URLSearchParams(given)}`;
}

/** Gives the link to an item's hits, with the current settings. @param {string} item */
export function linkTo(item) {
  return queryString({ ...currentState(), item, why: null });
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

/** Gives the options that a score depends on. Only a graph has any. @param {Info} info */
export function scoringOptions(info) {
  if (info.kind !== "graph") return {};
  const { measure, decay } = currentState();
  const usual = info.measures.includes(PREFERRED_MEASURE) ? PREFERRED_MEASURE : info.measures[0];
  return { measure: measure ?? usual, decay };
}

/** Writes a whole number with commas between the thousands. @param {number} number */
export function formatCount(number) {
  return number.toLocaleString("en");
}

/** Writes three decimals, or one digit of a number that they would hide. @param {number} number */
function formatScore(number) {
  const isTiny = number && Math.abs(number) < 0.001;
  return isTiny ? number.toPrecision(1) : number.toFixed(3);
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
