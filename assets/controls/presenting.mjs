// The presenting view: large type, and only the sliders that the lecturer picks.

import { redrawAll } from "../figures/graph.mjs";
import { $, $$, make, setAttribute, state } from "../session/state.mjs";

const UNTIL_PICKED = 3; // sliders on show

const dials = () => $$("#sliders .dial");

function picked() {
  const found = dials().filter(({ dataset }) => state.view.picked.includes(dataset.path));
  return found.length ? found : dials().slice(0, state.view.lesson ? 0 : UNTIL_PICKED);
}

export function showPresenting() {
  const [page, { presenting }] = [$("#page"), state.view];
  const shown = picked();
  for (const dial of dials()) dial.classList.toggle("picked", shown.includes(dial));
  if (presenting) for (const dial of shown) dial.closest("details")?.setAttribute("open", "");
  if ((page.dataset.presenting === "true") === presenting) return;
  setAttribute(page, "data-presenting", presenting);
  redrawAll();
}

/** A dialog whose ticks are passed to `onPick` as paths, as they change. */
export function pickSliders(onPick) {
  const shown = picked();
  const ticks = dials().map((dial) => {
    const tick = make("input", { type: "checkbox", value: dial.dataset.path, checked: shown.includes(dial) });
    return make("label", {}, tick, $(".unseen", dial).textContent);
  });
  const title = "Sliders to present";
  const list = make("fieldset", {}, make("legend", {}, title), ...ticks);
  const form = make("form", { method: "dialog" }, list, make("button", { className: "primary" }, "Done"));
  form.addEventListener("change", () => onPick($$(":checked", form).map(({ value }) => value)));
  const dialog = make("dialog", { className: "picker", ariaLabel: title }, form);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
