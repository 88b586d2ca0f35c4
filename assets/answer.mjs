// Showing an answer: the policy's plots, or another tab's results.

import { showControls } from "./fields.mjs";
import { paint } from "./plots.mjs";
import { clearResults, showResults } from "./results.mjs";
import { $, setAttribute, setText, state } from "./state.mjs";
import { showMessages } from "./status.mjs";

let shownTab = null;

/** Show the state, and a new drawing if there is one. */
export function show(drawing, { held = false, full = false } = {}) {
  const messages = { error: showControls() };
  if (shownTab !== state.view.tab) {
    shownTab = state.view.tab;
    Object.assign(messages, { warning: [], note: [] });
    setAttribute($("#page"), "data-inaccurate", false);
    clearResults();
  }
  if (drawing && full) {
    Object.assign(messages, { warning: drawing.warnings ?? [], note: drawing.notes ?? [] });
    setAttribute($("#page"), "data-inaccurate", Boolean(drawing.inaccurate));
  }
  showMessages(messages);
  if (!drawing) return;
  state.drawing = drawing;
  if (drawing.results) showResults(drawing);
  else if (drawing.figures) {
    setText($("#reading"), drawing.reading);
    setText($("#solve"), drawing.solve ?? "");
    paint(drawing.figures, held);
  }
}
