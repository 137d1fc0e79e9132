// Completion for a text field, by mouse and by keyboard.

import { html } from "./draw.js";

/**
 * @param {HTMLInputElement} field
 * @param {HTMLElement} list
 * @param {(prefix: string) => Promise<string[]>} suggest
 */
export function complete(field, list, suggest) {
  let [chosen, asked] = [-1, 0];

  /** @param {number} place */
  function choose(place) {
    chosen = place;
    [...list.children].forEach((it, at) => it.setAttribute("aria-selected", String(at === place)));
    field.setAttribute("aria-activedescendant", list.children[place]?.id ?? "");
  }

  /** An answer that is still on its way is then dropped. @param {string[]} names */
  function show(names) {
    asked += 1;
    list.replaceChildren(...names.map((it, at) => html("li", { role: "option", id: `option${at}` }, it)));
    list.hidden = names.length === 0;
    field.setAttribute("aria-expanded", String(!list.hidden));
    choose(-1);
  }

  field.addEventListener("input", async () => {
    const own = ++asked;
    const names = field.value ? await suggest(field.value).catch(() => []) : [];
    if (own === asked) show(names);
  });
  field.addEventListener("keydown", (event) => {
    const [step, count] = [{ ArrowDown: 1, ArrowUp: -1 }[event.key], list.children.length];
    if (step && count) {
      event.preventDefault();
      choose(chosen < 0 && step < 0 ? count - 1 : (chosen + step + count) % count);
    } else if (event.key === "Enter" && chosen >= 0) {
      field.value = list.children[chosen].textContent;
    } else if (event.key === "Escape" && count) {
      event.stopPropagation();
      show([]);
    }
  });
  // Before the field loses its focus.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", ({ target }) => {
    if (target === list) return;
    field.value = target.textContent;
    field.form.requestSubmit();
  });
  field.addEventListener("blur", () => show([]));
  field.form.addEventListener("submit", () => show([]));
}
