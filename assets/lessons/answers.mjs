// A student's answer to each step: its text, and any strokes on a plot. Homework outlasts the tab.

import { $, state } from "../session/state.mjs";

const known = new Map();

const storage = () => ($(".lesson")?.dataset.homework === "true" ? localStorage : sessionStorage);
const keyOf = (step) => `harvestlab-answer ${state.view.lesson} ${state.view.student} ${step}`;
const openStep = () => Math.floor(state.view.stage / 2);

function recalled(key) {
  try {
    return JSON.parse(localStorage.getItem(key) ?? sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

/** { text, strokes: [{ graph, tab, points }] }, to be changed in place and then kept. */
export function answerTo(step = openStep()) {
  const key = keyOf(step);
  if (!known.has(key)) known.set(key, recalled(key) ?? { text: "", strokes: [] });
  return known.get(key);
}

export function keep(step = openStep()) {
  try {
    storage().setItem(keyOf(step), JSON.stringify(answerTo(step)));
  } catch {
    // Storage is switched off, so an answer lasts until the page is reloaded.
  }
}

export function forget(step = openStep()) {
  Object.assign(answerTo(step), { text: "", strokes: [] });
  keep(step);
}
