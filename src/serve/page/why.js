// The panel that explains the score of the item with one of its hits.

import { ask, byId, formatCount, itemLinks, linkTo, scoreLabel, withWeights } from "./common.js";
import { bar, curves, html, meetings } from "./draw.js";
import { scoringOptions } from "./measures.js";

/** @typedef {import("./common.js").Info} Info */

/** The most features, units, terms, routes or nodes that the panel lists. */
const MAX_PARTS = 10;

/** A step that adds no more than this share of the score is not listed. */
const NEGLIGIBLE_SHARE = 1 / 100;

/** These are by the links that a graph's walks follow. */
const NEIGHBOURS = { in: "in-neighbours", out: "out-neighbours", both: "neighbours" };
const PATH_TITLES = {
  in: "Links that lead to both",
  out: "Where both lead, traced back",
  both: "Paths that meet",
};
const ARROWS = { in: "←", out: "→", both: "–" };

/** These are by the kind of index. */
const PART_TITLES = {
  vectors: "Shared features",
  series: "The units that add most",
  text: "Terms near both",
};

/**
 * Lists what each part adds, under a title. Without parts there is no title either.
 * @param {string} title
 * @param {{name: string | Node, score: number}[]} parts
 * @param {string} className a further class for the table
 */
function breakdown(title, parts, className = "") {
  if (parts.length === 0) return [];
  const largest = Math.max(...parts.map((part) => Math.abs(part.score)));
  const table = html("div", { class: `parts ${className}` });
  for (const part of parts) {
    table.append(html("span", {}, part.name), bar(part.score, 0, largest), scoreLabel(part));
  }
  return [html("h3", {}, title), table];
}

/** Counts each node's neighbours, and names those they share. @param {string} links */
function sharedNeighbours(links, { shared, shared_count, in_links, weights }) {
  const counts = in_links.map(formatCount).join(" and ");
  const title = `${counts} ${NEIGHBOURS[links]}, ${shared_count ?? "some"} shared`;
  const names = html("p", { class: "chips shared" }, ...withWeights(itemLinks(shared), weights));
  if (shared_count > shared.length) {
    const unnamed = formatCount(shared_count - shared.length);
    names.append(html("span", { class: "quiet" }, `and ${unnamed} more`));
  }
  return [html("h3", {}, title), names];
}

/**
 * Shows how the walks from two nodes meet.
 * @param {Info} info
 * @param {any} explanation
 * @param {string[]} pair
 */
function graphReasons(info, explanation, pair) {
  const { paths, steps, score } = explanation;
  const elements = [];
  if (paths.length > 0) {
    elements.push(html("h3", {}, PATH_TITLES[info.links]), meetings(paths, pair, linkTo));
  }

  const unit = scoringOptions(info).measure === "xjaccard" ? "level" : "step";
  const parts = steps.map((added, position) => ({ name: `${unit} ${position + 1}`, score: added }));
  const notable = parts.filter((part) => part.score > score * NEGLIGIBLE_SHARE);
  elements.push(...breakdown(`What each ${unit} adds`, notable));

  elements.push(...sharedNeighbours(info.links, explanation));
  return elements;
}

/**
 * Writes a route as its nodes with arrows between them. Those on the way are links.
 * @param {string[]} nodes
 * @param {string} links the direction in which the route follows the links
 */
function routeLabel(nodes, links) {
  const arrow = () => html("span", { class: "quiet" }, ` ${ARROWS[links]} `);
  const label = html("span", {}, html("span", { class: "one" }, nodes[0]));
  for (const link of itemLinks(nodes.slice(1, -1))) label.append(arrow(), link);
  label.append(arrow(), html("span", { class: "other" }, nodes.at(-1)));
  return label;
}

/** Shows the routes and the neighbours that carry the score of a measure from the links. */
function linkReasons(explanation) {
  const { links, parts, routes = [] } = explanation;
  const routeParts = routes
    .slice(0, MAX_PARTS)
    .map(({ nodes, score }) => ({ name: routeLabel(nodes, links), score }));
  const neighbourParts = parts
    .slice(0, MAX_PARTS)
    .map(({ name, score }) => ({ name: html("a", { href: linkTo(name) }, name), score }));

  // Each route comes through one of the parts and has its score, so the routes stand in for them.
  const carriers =
    routes.length > 0
      ? breakdown("The routes that carry most", routeParts, "routes")
      : breakdown("The nodes that add most", neighbourParts);
  return [...carriers, ...sharedNeighbours(links, explanation)];
}

/** Draws the curves of two series over each other, with their time axis. @param {string[]} pair */
async function bothCurves(pair) {
  const answers = await Promise.all(pair.map((item) => ask("values", { item })));
  const drawing = curves(answers.map((answer) => answer.values), "curves");

  const { times } = answers[0];
  const start = html("span", {}, times[0]);
  const end = html("span", {}, times.at(-1));
  return [drawing, html("div", { class: "axis quiet" }, start, end)];
}

/**
 * Asks why two items have their score, and gives the elements that show it.
 * @param {Info} info
 * @param {string[]} pair
 */
async function reasons(info, pair) {
  const [a, b] = pair;
  const explanation = await ask("explain", { a, b, ...scoringOptions(info) });
  const score = html("p", {}, scoreLabel(explanation));
  if (explanation.may_be_zero) {
    score.append(html("span", { class: "quiet" }, " · within its error of zero, so it may be chance"));
  }
  // Only a measure from the links says which direction it used.
  if (explanation.links) return [score, ...linkReasons(explanation)];
  if (info.kind === "graph") return [score, ...graphReasons(info, explanation, pair)];

  const drawing = info.kind === "series" ? await bothCurves(pair) : [];
  const parts = breakdown(PART_TITLES[info.kind], explanation.parts.slice(0, MAX_PARTS));
  return [score, ...drawing, ...parts];
}

/** Marks the row of the hit that is explained, and no other. @param {string} [name] */
function markRow(name) {
  for (const row of byId("hits").children) {
    if (row.dataset.item === name) {
      row.setAttribute("aria-current", "true");
    } else {
      row.removeAttribute("aria-current");
    }
  }
}

/**
 * Fills the panel if the state names a hit in `why`, and else hides it.
 * @param {Info} info
 * @param {import("./common.js").State} state
 * @param {() => boolean} isStale says whether the state has changed meanwhile
 */
export async function showWhy(info, { item, why, view }, isStale) {
  let body = null;
  if (item && why && !view) {
    try {
      body = await reasons(info, [item, why]);
    } catch (error) {
      body = [html("p", { class: "failed" }, error.message)];
    }
  }
  if (isStale()) return;

  byId("why").hidden = !body;
  markRow(why);
  if (!body) return;

  const close = html("a", { class: "close quiet", href: linkTo(item) }, "Close");
  const one = html("span", { class: "one" }, item);
  const other = html("span", { class: "other" }, why);
  byId("why").replaceChildren(close, html("h2", {}, one, " and ", other), ...body);
}
