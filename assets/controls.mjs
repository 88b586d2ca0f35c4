// Sliders, boxes and menus (layouts/inputs.py): what the user does to them, and what they show.

import { act, refresh, scenarioChanged } from "./gate.mjs";
import { $, $$, read, setAttribute, setProps, setText, state, write } from "./state.mjs";

const fieldOf = (element) => element.closest?.(".field");
const sliderOf = (field) => $("input[type=range]", field);
const boxOf = (field) => $("input[type=text]", field);

function valueAt(slider, scale) {
  const position = Number(slider.value);
  if (scale === "linear") return Number(position.toPrecision(12));
  if (scale === "log-or-zero" && position < Number(slider.min) + slider.step / 2) return 0;
  return Number((10 ** position).toPrecision(2));
}

/** Move a slider to a typed value, stretching its range if it must. */
function place(slider, scale, value) {
  const step = Number(slider.step);
  let [min, max, position] = [Number(slider.min), Number(slider.max), value];
  if (scale !== "linear") position = value > 0 ? Math.log10(value) : min;
  const zeroStop = scale === "log-or-zero" ? 1 : 0;
  if (position < min) min -= step * (Math.ceil((min - position) / step) + zeroStop);
  if (position > max) max += step * Math.ceil((position - max) / step);
  setProps(slider.id, { min: Number(min.toPrecision(12)), max, value: position });
}

function edit(path, value, held = false) {
  write(path, value);
  if (path.startsWith("view.")) refresh();
  else scenarioChanged({ held, movesSlice: /^(period|market\.m)/.test(path) });
}

function onSlide(field, slider, held) {
  const value = valueAt(slider, field.dataset.scale);
  boxOf(field).value = value;
  if (!held) {
    setProps(slider.id, { value: Number(slider.value) });
    setProps(boxOf(field).id, { value: String(value) });
  }
  edit(field.dataset.path, value, held);
}

function onType(field, text) {
  // What is not plainly a number goes to the server as typed, which reads it or says why not.
  const number = Number(text.replace(/[−–]/g, "-"));
  const isNumber = !field.matches(".formula") && text.trim() !== "" && Number.isFinite(number);
  const value = isNumber ? number : text;
  if (value === read(field.dataset.path)) return;
  if (isNumber && sliderOf(field)) place(sliderOf(field), field.dataset.scale, number);
  edit(field.dataset.path, value);
}

function onChoose(path, key) {
  if (path === "example") act({ example: key }, { example: key });
  else if (path.startsWith("menu.")) act({ menu: path.slice(5), key });
  else edit(path, key);
}

function onEvent(event) {
  const { type, target, key } = event;
  const field = fieldOf(target);
  if (!field) return;
  if (target.type === "range") {
    if (type !== "input" && type !== "change") return;
    event.stopPropagation(); // Dash hears only of the release: each update costs it a frame
    onSlide(field, target, type === "input");
  } else if (target.type === "text") {
    if (type === "focusout" || key === "Enter") onTyped(field, target);
    else if (type === "input") target.dataset.typed = "yes";
  } else if (type === "change") onChoose(field.dataset.path, target.value);
}

function onTyped(field, box) {
  if (!box.dataset.typed) return;
  delete box.dataset.typed;
  onType(field, box.value);
}

function showHint({ target }) {
  const field = fieldOf(target);
  if (field) setText($("#hint"), $(".help", field).textContent);
}

export function listen() {
  for (const type of ["input", "change", "focusout", "keydown"]) document.addEventListener(type, onEvent, true);
  for (const type of ["focusin", "pointerover"]) document.addEventListener(type, showHint);
  // A drag that ends where it began fires no change event.
  document.addEventListener("pointerup", ({ target }) => {
    if (target.type === "range" && $("#page").dataset.status === "working") onSlide(fieldOf(target), target, false);
  });
  // Dash rebuilds the panels in its own time.
  new MutationObserver(showFields).observe($("#sliders").parentElement, { childList: true, subtree: true });
}

function choiceOf(path) {
  if (path === "example") return state.example;
  return path.startsWith("menu.") ? state.menus[path.slice(5)] : read(path);
}

function showField(field) {
  const { path } = field.dataset;
  const cause = state.problems[path];
  const problem = $(".problem", field);
  const text = cause ? `${$("label", field).textContent}: ${cause}` : "";
  if (text && text !== problem.textContent) {
    field.closest("details")?.setAttribute("open", "");
    requestAnimationFrame(() => problem.scrollIntoView({ block: "nearest" }));
  }
  setText(problem, text);
  for (const input of $$("input, select", field)) {
    setAttribute(input, "aria-invalid", Boolean(cause));
    setAttribute(input, "aria-describedby", `${$(".help", field).id} ${problem.id}`);
    if (input.type === "range") setAttribute(input, "aria-valuetext", read(path) ?? input.value);
  }
}

function showFields() {
  $$(".field").forEach(showField);
}

/** Bring the controls in line with the state. Returns the problems that have no field to sit by. */
export function showControls() {
  const page = $("#page");
  const regimes = state.scenario.switching.length;
  page.dataset.regimes = regimes > 2 ? "many" : regimes;
  for (const field of $$(".field.menu")) $("select", field).value = choiceOf(field.dataset.path);
  for (const option of $$('[data-path="view.regime"] option')) option.hidden = !(option.value <= regimes);
  $("[data-action=baseline]").setAttribute("aria-checked", state.view.baseline);
  showFields();
  const paths = new Set($$(".field").map((field) => field.dataset.path));
  return Object.entries(state.problems)
    .filter(([path]) => !paths.has(path))
    .map(([path, cause]) => (path ? `${path}: ${cause}` : cause));
}
