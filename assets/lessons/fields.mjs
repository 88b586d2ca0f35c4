// The editor's form for one step. Each field writes straight into the draft's own objects.

import { $, $$, make } from "../session/state.mjs";

const KINDS = { guess: "A guess, not marked", number: "A number", choice: "A choice", sentence: "A sentence" };
const SHOWS = { "with the question": "With the question", "with the answer": "With the answer" };
const COVERS = { nothing: "Nothing", words: "Words and tables", all: "Plots too" };
const AT_X = new Set(["value", "policy", "peak time"]);
const BY_REGIME = new Set([...AT_X, "threshold", "lowest policy"]);

export const press = (words, onclick, more = {}) => make("button", { type: "button", onclick, ...more }, words);
export const row = (...children) => make("div", { className: "actions" }, ...children);

/** A labelled control that starts at `value`, and hands each change to `set`. */
export function field(label, control, value, set) {
  control.value = value ?? "";
  control.addEventListener("input", () => set(control.value));
  return make("label", {}, make("span", {}, label), control);
}

export const box = (label, value, set) => field(label, make("input", { type: "text", size: 7 }), value, set);
const area = (label, value, set) => field(label, make("textarea", { rows: 3 }), value, set);

export function menu(label, options, value, set) {
  const entries = Object.entries(options).map(([key, words]) => make("option", { value: key }, words));
  return field(label, make("select", { ariaLabel: label }, ...entries), value, set);
}

const setter = (object, key) => (value) => (object[key] = value);

function measureFields(what, { scenario }, redraw) {
  const measures = JSON.parse($("[data-action=addStep]").dataset.measures);
  const fields = [menu("Measure", measures, what.measure, (measure) => redraw(Object.assign(what, { measure })))];
  if (AT_X.has(what.measure)) fields.push(box("At x", what.x ?? 0, setter(what, "x")));
  if (!BY_REGIME.has(what.measure)) return fields;
  if (scenario.period || scenario.end) fields.push(box("At time", what.t ?? 0, setter(what, "t")));
  if ((scenario.switching ?? scenario.transitions)?.length > 1) fields.push(box("In regime", what.regime ?? 1, setter(what, "regime")));
  return fields;
}

function answerFields(step, redraw) {
  const { answer } = step;
  const setKind = (kind) => {
    step.answer = kind === "guess" ? null : { measure: "threshold", ...answer, kind };
    redraw();
  };
  const kind = menu("The student gives", KINDS, answer?.kind ?? "guess", setKind);
  if (answer?.kind === "number") {
    const percent = typeof answer.within === "string" ? answer.within.replace("%", "") : 100 * (answer.within ?? 0.02);
    return [row(kind, ...measureFields(answer, step, redraw), box("Within (%)", percent, (text) => (answer.within = `${text.replace("%", "")}%`)))];
  }
  if (answer?.kind !== "choice") return [row(kind)];
  const setOptions = (text) => (answer.options = text.split("\n").map((line) => line.trim()).filter(Boolean));
  return [
    row(kind, box("Number of the right one", answer.right, (text) => (answer.right = text.trim() || null))),
    area("Options, one to a line", answer.options?.join("\n"), setOptions),
  ];
}

function factFields(step, redraw) {
  const rows = step.facts.map((fact) =>
    row(
      box("The text says", fact.says, setter(fact, "says")),
      ...measureFields(fact, step, redraw),
      press("Remove this check", () => redraw(step.facts.splice(step.facts.indexOf(fact), 1))),
    ),
  );
  return [...rows, row(press("Check a number in the text", () => redraw(step.facts.push({ says: "", measure: "threshold" }))))];
}

/** The sliders on the page now, and whichever control the step already points at. */
function controls({ point }) {
  const names = $$(".field.dial").map((dial) => [dial.dataset.path, $(".unseen", dial).textContent]);
  return { "": "Nothing", ...(point && { [point]: point }), ...Object.fromEntries(names) };
}

export function stepFields(step, redraw) {
  return [
    area("Question", step.ask, setter(step, "ask")),
    ...answerFields(step, redraw),
    area("Explanation", step.explain, setter(step, "explain")),
    ...factFields(step, redraw),
    row(
      menu("Show this view", SHOWS, step.shows, setter(step, "shows")),
      menu("Hide until the answer", COVERS, step.cover, setter(step, "cover")),
      menu("Point at", controls(step), step.point, setter(step, "point")),
    ),
  ];
}
