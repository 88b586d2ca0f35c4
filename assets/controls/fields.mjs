// What the controls show: the current choices, and each problem beside its field.

import { isDraft } from "../session/drafts.mjs";
import { brief, written } from "./numbers.mjs";
import { showPresenting } from "./presenting.mjs";
import { $, $$, make, read, regimeRows, setAttribute, setText, state, traits } from "../session/state.mjs";

function choiceOf(path) {
  const { example, menus, swept } = state.frame;
  if (path === "example") return example;
  if (path === "view.regime") return read(path) ?? 1;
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

function offer(action, value, words) {
  const button = make("button", { type: "button", value }, words);
  button.dataset.action = action;
  return button;
}

/** The problems by the path of a field. That of a whole section goes to its first field. */
function placedProblems() {
  const place = (path) => {
    const paths = $$(".field").map(({ dataset }) => dataset.path);
    return paths.includes(path) ? path : (paths.find((each) => path && each.startsWith(`${path}.`)) ?? path);
  };
  return Object.fromEntries(Object.entries(state.problems).map(([path, cause]) => [place(path), cause]));
}

function showProblem(field, problem) {
  const { path } = field.dataset;
  const cause = placedProblems()[path] ?? "";
  const shown = cause && cause + read(path);
  if ((problem.dataset.shown ?? "") === shown) return;
  problem.dataset.shown = shown;
  if (!cause) return problem.replaceChildren();
  const extras = field.matches(".formula") ? pointer(String(read(path)), cause) : [];
  const { readings = [], unknown = [] } = state.frame.feedback?.[path] ?? {};
  const offers = [
    ...readings.map((text) => offer("rewrite", text, `Use ${text}`)),
    ...unknown.map((name) => offer("declare", name, `Make ${name} a slider`)),
  ];
  problem.replaceChildren(`${($(".unseen", field) ?? $("label, button", field)).textContent}: ${cause}`, ...extras, ...offers);
  reveal(problem);
}

function reveal(element) {
  for (let fold = element; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  if (element.closest("#options")) $("#unfold").ariaExpanded = true;
  requestAnimationFrame(() => element.scrollIntoView({ block: "nearest" }));
}

function showField(field, pointed) {
  const { path } = field.dataset;
  const problem = $(".problem", field);
  showProblem(field, problem);
  const readAs = state.frame.feedback?.[path]?.read_as;
  if ($(".read-as", field)) setText($(".read-as", field), readAs ? `Read as ${readAs}` : "");
  if (path === pointed && !field.matches(".pointed")) reveal(field);
  field.classList.toggle("pointed", path === pointed);
  for (const input of $$("input, select", field)) {
    setAttribute(input, "aria-invalid", path in placedProblems());
    setAttribute(input, "aria-describedby", `${$(".help", field).id} ${problem.id}`);
    if (input.type === "range") setAttribute(input, "aria-valuetext", read(path) ?? $("[type=text]", field).placeholder);
    else if (input.matches("select") && input.value !== String(choiceOf(path))) input.value = choiceOf(path);
    else if (input.type === "text" && isDraft(path) && !input.dataset.typed) showDraft(input, read(path));
    else if (input.type === "text" && field.matches(".dial")) showDigits(input, read(path));
    else if (input.placeholder && read(path) === null && !input.dataset.typed) showDraft(input, null); // another control cleared it
  }
}

/** A slider's box has all the digits of its number only while it has the focus. */
function showDigits(box, value) {
  if (typeof value !== "number" || box.dataset.typed || ![brief(value), written(value)].includes(box.value)) return;
  const isFocused = box === document.activeElement;
  const text = isFocused ? written(value) : brief(value);
  if (box.value === text) return;
  box.value = text;
  if (isFocused) box.select();
}

for (const type of ["focusin", "focusout"]) {
  document.addEventListener(type, ({ target }) => {
    if (target.matches?.(".dial [type=text]")) showDigits(target, read(target.closest(".field").dataset.path));
  });
}

function showDraft(box, value) {
  const text = typeof value === "number" ? written(value) : String(value ?? "");
  if (box.value !== text) box.value = text;
}

/** When a scenario is opened, so are the sidebar's sections that it makes use of, and no others. */
export function showFolds() {
  for (const fold of $$("#sliders [data-used]")) fold.open = fold.dataset.used === "true";
}

function showFields() {
  const pointed = $(".lesson")?.dataset.point;
  for (const field of $$(".field")) showField(field, pointed);
  for (const panel of $$("#sliders, #options")) {
    const lengths = $$(":is(.dial, .number) [type=text]", panel).map(({ value, placeholder }) => (value || placeholder.replace(/^\D.*/, "")).length);
    panel.style.setProperty("--digits", Math.min(Math.max(0, ...lengths), 10));
  }
  for (const toggle of $$("[data-action=byRegime]")) {
    setAttribute(toggle, "aria-checked", Array.isArray(state.scenario.parameters[toggle.value]));
  }
}

/** A price with no ends has a slider as long as the answer's range. */
export function showPriceEnds(ends) {
  const slider = $("#price-slice [type=range]");
  if (!slider || !ends) return;
  const step = 10 ** Math.floor(Math.log10((ends[1] - ends[0]) / 30));
  const [min, max] = [Math.ceil(ends[0] / step), Math.floor(ends[1] / step)].map((count) => (count * step).toPrecision(12));
  Object.assign(slider, { min, max, step, value: read(slider.closest(".field").dataset.path) ?? (ends[0] + ends[1]) / 2 });
}

/** On a phone the tabs scroll sideways. */
function centreTab() {
  const [nav, tab] = [$("nav"), $("nav [aria-current=true]")];
  if (tab) nav.scrollLeft += tab.getBoundingClientRect().left + (tab.clientWidth - nav.clientWidth) / 2;
}
matchMedia("(max-width: 640px)").addEventListener("change", centreTab);

/** Bring the controls in line with the state. Returns the problems that have no field to sit by. */
export function showControls() {
  const { scenario, view } = state;
  const regimes = regimeRows().length;
  setAttribute($("#page"), "data-regimes", regimes > 2 ? "many" : regimes);
  setAttribute($("#page"), "data-traits", traits().join(" "));
  for (const tab of $$("[data-action=tab]")) {
    const isNew = tab.value === view.tab && tab.ariaCurrent !== "true";
    setAttribute(tab, "aria-current", tab.value === view.tab);
    if (isNew) centreTab();
  }
  setAttribute($("#page"), "data-own-grid", !state.frame.automatic);
  $('[data-path="view.against"] [value=pin]')?.toggleAttribute("disabled", !view.pins.length);
  $("[data-action=pin]").disabled = view.pins.length >= 4 || Object.keys(state.problems).length > 0;
  for (const toggle of $$("[data-action=toggle]")) setAttribute(toggle, "aria-checked", view[toggle.value]);
  showFields();
  showPresenting();
  const isOnPage = (path) => $$(".field").some((field) => field.dataset.path === path);
  return Object.entries(placedProblems())
    .filter(([path]) => !isOnPage(path))
    .map(([path, cause]) => (/[._]/.test(path) && !path.startsWith("view.") ? `${path}: ${cause}` : cause));
}
