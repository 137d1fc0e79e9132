// What the page knows of a graph's measures, and which one a state uses.

import { currentState } from "./common.js";

/** @typedef {import("./common.js").Info} Info */

/** The library's default decays. A test of the server holds these to them. */
const FINGERPRINT_DECAY = 0.6;
const WALK_DECAY = 0.85;

/** Every measure, in the order of the menu. One without a `decay` has no such option. */
export const MEASURES = {
  "affinity": {
    about: "Nodes whose links match the places that a short walk visits. The best one to start with.",
    decay: WALK_DECAY,
  },
  "pagerank": {
    about: "Where a random walk from here spends its time. It favours well-linked nodes.",
    decay: WALK_DECAY,
  },
  "common": { about: "The number of shared neighbours." },
  "jaccard": { about: "The shared neighbours, as a share of all neighbours of the two." },
  "overlap": { about: "The shared neighbours, as a share of the smaller set of neighbours." },
  "cosine": { about: "The shared neighbours, over the geometric mean of the two numbers of neighbours." },
  "adamic-adar": { about: "The shared neighbours, where one with many links counts for less." },
  "resource-allocation": { about: "The shared neighbours, each divided by its number of links." },
  "psimrank": {
    about: "How soon two coupled walks meet, from the stored fingerprints.",
    decay: FINGERPRINT_DECAY,
  },
  "simrank": {
    about: "How soon two independent walks meet, from the stored fingerprints.",
    decay: FINGERPRINT_DECAY,
  },
  "xjaccard": {
    about: "How much the neighbourhoods overlap at each distance, from the stored fingerprints.",
    decay: FINGERPRINT_DECAY,
  },
};

/** The page opens on the first of these that the index can answer. */
const FIRST_MEASURES = ["affinity", "psimrank"];

/** Recommendations use this measure unless the user chooses another, as in the library. */
const RECOMMENDING_MEASURE = "pagerank";

/** Lists the measures that the server answers from the links. @param {Info} info */
export function measuresFromLinks(info) {
  const available = info.available_measures ?? [];
  return Object.keys(MEASURES).filter((name) => available.includes(name) && !info.measures.includes(name));
}

/** Says whether the server answers from the links. @param {Info} info */
export function answersFromLinks(info) {
  return measuresFromLinks(info).length > 0;
}

/** Gives the view of the URL, or null for the default or one that the index lacks. @param {Info} info */
export function currentView(info) {
  const { view } = currentState();
  return answersFromLinks(info) && ["links", "recommend"].includes(view) ? view : null;
}

/** Gives the measure for a state that names none. @param {Info} info */
function defaultMeasure(info) {
  if (currentView(info) === "recommend") return RECOMMENDING_MEASURE;
  return FIRST_MEASURES.find((name) => info.available_measures.includes(name)) ?? info.measures[0];
}

/** Says whether the user may choose the direction for a measure. @param {Info} info */
export function takesDirection(info, measure) {
  // An index that was built with both directions no longer knows which way a link went.
  return info.links !== "both" && measuresFromLinks(info).includes(measure);
}

/** Says whether the user may choose the decay. Recommendations keep their own. @param {Info} info */
export function takesDecay(info, measure) {
  return MEASURES[measure]?.decay !== undefined && currentView(info) !== "recommend";
}

/**
 * Gives the options that a score depends on, without those that the measure would refuse. Only a
 * graph has any.
 * @param {Info} info
 */
export function scoringOptions(info) {
  if (info.kind !== "graph") return {};
  const state = currentState();
  const measure = state.measure ?? defaultMeasure(info);
  return {
    measure,
    links: takesDirection(info, measure) ? state.links : null,
    decay: takesDecay(info, measure) ? state.decay : null,
  };
}
