// What the controls show: the current choices, and each problem beside its field.

import { $, $$, make, read, setAttribute, state, traits } from "./state.mjs";

function choiceOf(path) {
  const { example, menus, swept } = state.frame;
  if (path === "example") return example;
  if (path === "view.first" || path === "view.second") return swept?.[path === "view.first" ? 0 : 1] ?? "";
  return path.startsWith("menu.") ? menus?.[path.slice(5)] : read(path);
}

/** The formula with the place that a message speaks of marked, if it speaks of one. */
function pointer(formula, cause) {
  const [, position] = cause.match(/at character (\d+)/) ?? [];
  const [, name] = cause.match(/^Unknown name '(.+?)'/) ?? [];
  const words = [...formula.matchAll(/[\p{L}\p{N}_]+/gu)];
  let start = position ? position - 1 : words.find(([word]) => word === name)?.index;
  if (cause.startsWith("The formula ends")) start = formula.length;
  if (start === undefined) return [];
  const end = start + (words.find(({ index }) => index === start)?.[0].length ?? 1);
  const mark = make("mark", {}, formula.slice(start, end) || " ");
  return [make("code", {}, formula.slice(0, start), mark, formula.slice(end))];
}

function offer(name) {
  const button = make("button", { type: "button", value: name }, `Make ${name} a slider`);
  button.dataset.action = "declare";
  return button;
}

function showProblem(field, problem) {
  const { path } = field.dataset;
  const cause = state.problems[path] ?? "";
  const shown = cause && cause + read(path);
  if ((problem.dataset.shown ?? "") === shown) return;
  problem.dataset.shown = shown;
  if (!cause) return problem.replaceChildren();
  const extras = field.matches(".formula") ? pointer(String(read(path)), cause) : [];
  const offers = (state.offers[path] ?? []).map(offer);
  problem.replaceChildren(`${$("label", field).textContent}: ${cause}`, ...extras, ...offers);
  reveal(problem);
}

function reveal(element) {
  element.closest("details")?.setAttribute("open", "");
  requestAnimationFrame(() => element.scrollIntoView({ block: "nearest" }));
}

function showField(field, pointed) {
  const { path } = field.dataset;
  const problem = $(".problem", field);
  showProblem(field, problem);
  if (path === pointed && !field.matches(".pointed")) reveal(field);
  field.classList.toggle("pointed", path === pointed);
  for (const input of $$("input, select", field)) {
    setAttribute(input, "aria-invalid", path in state.problems);
    setAttribute(input, "aria-describedby", `${$(".help", field).id} ${problem.id}`);
    if (input.type === "range") setAttribute(input, "aria-valuetext", read(path) ?? input.value);
    else if (input.matches("select") && input.value !== String(choiceOf(path))) input.value = choiceOf(path);
  }
}

export function showFields() {
  const pointed = $(".lesson")?.dataset.point;
  for (const field of $$(".field")) showField(field, pointed);
  for (const toggle of $$("[data-action=byRegime]")) {
    setAttribute(toggle, "aria-checked", Array.isArray(state.scenario.parameters[toggle.value]));
  }
}

/** Bring the controls in line with the state. Returns the problems that have no field to sit by. */
export function showControls() {
  const { scenario, view } = state;
  const regimes = scenario.switching.length;
  setAttribute($("#page"), "data-regimes", regimes > 2 ? "many" : regimes);
  setAttribute($("#page"), "data-traits", traits().join(" "));
  for (const tab of $$("[data-action=tab]")) setAttribute(tab, "aria-current", tab.value === view.tab);
  for (const option of $$('[data-path="view.shown_regime"] option')) option.hidden = !(option.value <= regimes);
  $('[data-path="view.against"] [value=mean]').disabled = !scenario.period;
  $('[data-path="view.against"] [value=pin]').disabled = !view.pins.length;
  $("[data-action=pin]").disabled = view.pins.length >= 4 || Object.keys(state.problems).length > 0;
  setAttribute($("[data-action=baseline]"), "aria-checked", view.baseline);
  showFields();
  const isOnPage = (path) => $$(".field").some((field) => field.dataset.path === path);
  return Object.entries(state.problems)
    .filter(([path]) => !isOnPage(path))
    .map(([path, cause]) => (path && path !== "sweep" ? `${path}: ${cause}` : cause));
}
