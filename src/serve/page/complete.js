// Offers names under a text field while the user types, to be chosen by mouse or by keyboard.

import { html } from "./draw.js";

/** The position of the highlighted name when there is none. */
const NONE = -1;

/**
 * Makes `list` show the completions of what is in `field`.
 * @param {HTMLInputElement} field
 * @param {HTMLElement} list
 * @param {(text: string) => Promise<string[]>} suggest
 */
export function complete(field, list, suggest) {
  let highlighted = NONE;
  // It changes with every request and every list, so that an answer can tell that it is out of date.
  let version = 0;

  /** Highlights the name at this position, and no other. @param {number} position */
  function highlight(position) {
    highlighted = position;
    for (const [other, entry] of [...list.children].entries()) {
      entry.setAttribute("aria-selected", String(other === position));
    }
    field.setAttribute("aria-activedescendant", list.children[position]?.id ?? "");
  }

  /** Moves the highlight down by 1 or up by -1, around the ends. @param {number} step */
  function moveHighlight(step) {
    const count = list.children.length;
    const startsAtEnd = highlighted === NONE && step < 0;
    highlight(startsAtEnd ? count - 1 : (highlighted + step + count) % count);
  }

  /** Shows these names, and drops any answer that is still on its way. @param {string[]} names */
  function show(names) {
    version += 1;
    const entry = (name, position) => html("li", { role: "option", id: `option${position}` }, name);
    list.replaceChildren(...names.map(entry));
    list.hidden = names.length === 0;
    field.setAttribute("aria-expanded", String(!list.hidden));
    highlight(NONE);
  }

  /** Hides the list. */
  function close() {
    show([]);
  }

  /** Asks for the completions of what has been typed. */
  async function onInput() {
    const ownVersion = ++version;
    const names = field.value ? await suggest(field.value).catch(() => []) : [];
    if (ownVersion === version) show(names);
  }

  /** Handles the keys that work on an open list. @param {KeyboardEvent} event */
  function onKey(event) {
    if (list.children.length === 0) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      moveHighlight(event.key === "ArrowDown" ? 1 : -1);
    } else if (event.key === "Enter" && highlighted !== NONE) {
      field.value = list.children[highlighted].textContent;
    } else if (event.key === "Escape") {
      event.stopPropagation();
      close();
    }
  }

  /** Searches for the name that was clicked. @param {MouseEvent} event */
  function onClick({ target }) {
    if (target === list) return;
    field.value = target.textContent;
    field.form.requestSubmit();
  }

  field.addEventListener("input", onInput);
  field.addEventListener("keydown", onKey);
  field.addEventListener("blur", close);
  field.form.addEventListener("submit", close);
  // The field keeps its focus, or else the list would close before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", onClick);
}
