// Showing an answer: the policy's plots, or another tab's results.

import { withBefore } from "../lessons/before.mjs";
import { showControls, showPriceEnds } from "../controls/fields.mjs";
import { showGuess } from "../lessons/guess.mjs";
import { paint } from "../figures/plots.mjs";
import { clearResults, showResults } from "./results.mjs";
import { $, setAttribute, setText, state } from "../session/state.mjs";
import { showMessages, showStale } from "./status.mjs";

const QUICK_DRAW_MS = 8;
const READING_MS = 100;
const reading = { shownAt: 0, timer: null };
const waiting = []; // previews that have not been drawn
let shownTab = null;
let nextFrame = 0;
let lastDrawMs = 0;
let hadProblems = false;

/** Show the state, and a new drawing if there is one. */
export function show(drawing, { held = false, full = false, isLatest = true } = {}) {
  const hasProblems = Object.keys(state.problems).length > 0;
  if (held && !hasProblems && !hadProblems) return drawing && enqueue(drawing);
  if (drawing || !held) {
    cancelAnimationFrame(nextFrame);
    waiting.length = 0;
  }
  hadProblems = hasProblems;
  const messages = { error: showControls() };
  if (shownTab !== state.view.tab) {
    shownTab = state.view.tab;
    Object.assign(messages, { warning: [], note: [] });
    setAttribute($("#page"), "data-inaccurate", false);
    clearResults();
    state.drawing = null;
  }
  if (drawing && full) {
    Object.assign(messages, { warning: drawing.warnings ?? [], note: drawing.notes ?? [] });
    setAttribute($("#page"), "data-inaccurate", Boolean(drawing.inaccurate));
  }
  showMessages(messages);
  if (drawing) draw(drawing, held);
  if (drawing && isLatest) showStale(false);
  showGuess();
}

/** Replies come unevenly, so the two newest are spread over two frames, unless drawing is slow. */
function enqueue(drawing) {
  if (!waiting.length) nextFrame = requestAnimationFrame(drawNext);
  waiting.splice(0, waiting.length - (lastDrawMs < QUICK_DRAW_MS ? 1 : 0));
  waiting.push(drawing);
}

function drawNext() {
  const [drawing, start] = [waiting.shift(), performance.now()];
  if (waiting.length) nextFrame = requestAnimationFrame(drawNext);
  draw(drawing, true);
  lastDrawMs = performance.now() - start;
}

/** New words have the whole page laid out again, and nobody reads sixty sentences a second. */
function showReading(drawing, held) {
  clearTimeout(reading.timer);
  const wait = held ? reading.shownAt + READING_MS - performance.now() : 0;
  if (wait > 0) reading.timer = setTimeout(showReading, wait, drawing, false);
  else {
    reading.shownAt = performance.now();
    setText($("#reading"), drawing.reading);
    setText($("#worth"), drawing.worth ?? "");
  }
}

function draw(drawing, held) {
  state.drawing = drawing;
  if (drawing.results) showResults(withBefore(drawing), held);
  else if (drawing.figures) {
    showReading(drawing, held);
    setText($("#solve"), drawing.solve ?? "");
    if (!held) showPriceEnds(drawing.slices?.phi);
    paint(drawing.figures, held, drawing.lean);
  }
}
