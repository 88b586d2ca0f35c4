// What buttons do. A button names its action in `data-action`, and any script can define one.

import { $ } from "../session/state.mjs";

const actions = new Map();

/**
 * Each handler gets its button's value, and the button. `vanishes` is for buttons that go once
 * pressed, and so must hand the keyboard's focus to a neighbour.
 */
export function defineActions(handlers, { vanishes = false } = {}) {
  for (const [name, handler] of Object.entries(handlers)) {
    if (actions.has(name)) throw Error(`The action ${name} is defined twice.`);
    actions.set(name, { handler, vanishes });
  }
}

const heirOf = (button) => button.closest(".field")?.querySelector("input") ?? $("nav [aria-current=true]");

document.addEventListener("click", ({ target, detail: clicks }) => {
  const button = target.closest("[data-action]");
  if (!actions.has(button?.dataset.action)) return;
  // A double click is one press. Its second half might fall on the button that came next.
  if (clicks > 1 && !button.matches("[role=switch], [data-action=undo]")) return;
  const { handler, vanishes } = actions.get(button.dataset.action);
  const heir = vanishes && heirOf(button);
  handler(button.value, button);
  if (heir) heir.focus({ preventScroll: true });
});
