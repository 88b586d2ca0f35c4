// Showing an answer: the policy's plots, or another tab's results.

import { withBefore } from "./before.mjs";
import { showControls, showPriceEnds } from "./fields.mjs";
import { showGuess } from "./guess.mjs";
import { paint } from "./plots.mjs";
import { clearResults, showResults } from "./results.mjs";
import { $, setAttribute, setText, state } from "./state.mjs";
import { showMessages } from "./status.mjs";

let shownTab = null;
let nextFrame = 0;
let hadProblems = false;

/** Show the state, and a new drawing if there is one. */
export function show(drawing, { held = false, full = false } = {}) {
  const hasProblems = Object.keys(state.problems).length > 0;
  if (drawing || !held) cancelAnimationFrame(nextFrame);
  if (held && !hasProblems && !hadProblems) {
    // Of the previews that arrive within one frame, only the newest is drawn.
    if (drawing) nextFrame = requestAnimationFrame(() => draw(drawing, true));
    return;
  }
  hadProblems = hasProblems;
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
  if (drawing) draw(drawing, held);
  showGuess();
}

function draw(drawing, held) {
  state.drawing = drawing;
  if (drawing.results) showResults(withBefore(drawing), held);
  else if (drawing.figures) {
    setText($("#reading"), drawing.reading);
    setText($("#solve"), drawing.solve ?? "");
    if (!held) showPriceEnds(drawing.slices?.phi);
    paint(drawing.figures, held);
  }
}
