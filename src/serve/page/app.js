// Starts the page, and turns what the user does into changes of its state.
//
// The page's whole state is its URL. Every control changes that, and `render` follows it.

import { ask, byId, choiceLinks, currentState, linkTo, linkWith, queryString } from "./common.js";
import { complete } from "./complete.js";
import { OPTIONS, showControls, stateWithDefaults } from "./controls.js";
import { currentView } from "./measures.js";
import { addCurves, listFor, showListing } from "./views.js";
import { showWhy } from "./why.js";

/** The most names that are offered while the user types. */
const MAX_COMPLETIONS = 8;

/** What the server last said of the index. @type {import("./common.js").Info} */
let info = null;

/** Counts the calls of `render`, so that one can tell that a later one has begun. */
let renderCount = 0;

/** The link whose hits are on the page. They stay while only the explanation changes. */
let listedLink = null;

/** Shows an error in place of the hits. Names that may have been meant become links. */
function showError(error) {
  listedLink = null;
  byId("why").hidden = true;

  // Only the server's own errors have a code.
  const message = error.code
    ? error.message.split("; did you mean")[0]
    : "The server cannot be reached.";
  byId("status").classList.add("failed");
  const names = error.near ? ["Did you mean", ...choiceLinks(error.near, currentState())] : [];
  showListing({ status: message, names });
}

/**
 * Asks the server for all that the URL calls for, and shows it.
 * @param {() => boolean} isStale says whether the state has changed meanwhile
 */
async function showState(isStale) {
  const latestInfo = await ask("info");
  if (isStale()) return;
  info = latestInfo;

  const state = stateWithDefaults(info);
  showControls(info, state);
  document.title = state.item ? `${state.item} · simforest` : "simforest";

  const link = linkWith({ why: null });
  if (link !== listedLink) {
    const listing = await listFor(info, state);
    if (isStale()) return;
    showListing(listing);
    listedLink = link;

    // The list is of use without its curves, so it does not wait for them or report their errors.
    if (info.kind === "series" && !info.sketch_only) addCurves(listing.rows ?? []).catch(() => {});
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

/** Adds a seed if the index has that name, since an unknown one would fail the whole list. */
async function addSeed(name) {
  try {
    await ask("neighbours", { item: name, top: 1 });
  } catch (error) {
    showError(error);
    return;
  }
  navigate(linkWith({ seeds: [...new Set([...currentState().seeds, name])] }));
}

/** Searches for the typed name afresh, or adds it to the seeds. @param {Event} event */
function onSearch(event) {
  event.preventDefault();
  listedLink = null;
  const name = byId("item").value;
  if (!info || currentView(info) !== "recommend") {
    navigate(linkTo(name));
  } else if (name) {
    addSeed(name);
  } else {
    render();
  }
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
  // Each measure has a decay of its own.
  const dropped = target.id === "measure" ? { decay: null } : {};
  navigate(linkWith({ ...dropped, [target.id]: value }));
}

/** Follows a link without loading the page anew, unless it is for a new tab. @param {MouseEvent} event */
async function onLinkClick(event) {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const gatheredRow = link.matches(".seed") ? link.closest("li") : null;
  const position = [...byId("hits").children].indexOf(gatheredRow);
  await navigate(link.getAttribute("href"));

  // A user who gathers seeds keeps their place in the list.
  const samePlace = byId("hits").children[position]?.querySelector(".seed");
  (samePlace ?? byId(currentState().why ? "why" : "title")).focus();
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

/** Asks for names that are like what has been typed. @param {string} text */
async function completionsOf(text) {
  const top = Math.min(MAX_COMPLETIONS, info.limits.max_top);
  const { items } = await ask("suggest", { text, top });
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
