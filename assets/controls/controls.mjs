// Sliders, boxes and menus (layouts/controls/inputs.py): what the user does to them.

import { change } from "../session/edits.mjs";
import { numberIn, written } from "./numbers.mjs";
import { act } from "../session/requests.mjs";
import { $, $$, read, setAttribute, setText, state } from "../session/state.mjs";

const fieldOf = (element) => element.closest?.(".field");
const sliderOf = (field) => $("input[type=range]", field);
const boxOf = (field) => $("input[type=text]", field);

function valueAt(slider, scale) {
  const position = Number(slider.value);
  if (scale === "linear-or-none" && position > slider.max - slider.step / 2) return null;
  if (scale.startsWith("linear")) return Number(position.toPrecision(12));
  if (scale === "log-or-zero" && position < Number(slider.min) + slider.step / 2) return 0;
  return Number((10 ** position).toPrecision(2));
}

function edit(path, value, { held = false, rebuilds } = {}) {
  const [[head, name], edits] = [path.split("."), {}];
  if (head === "sliders" && !state.scenario.sliders?.[name]) {
    // A range is stored whole, so the other end comes from its box.
    const [min, max] = $$(`.field[data-path^="sliders.${name}."]`).map((field) => numberIn(boxOf(field).value));
    edits[`sliders.${name}`] = { min, max };
  }
  change({ ...edits, [path]: value }, { held, by: path, rebuilds });
}

function onSlide(field, slider, held) {
  const value = valueAt(slider, field.dataset.scale);
  boxOf(field).value = value === null ? "" : written(value);
  setAttribute(slider, "aria-valuetext", value ?? boxOf(field).placeholder);
  edit(field.dataset.path, value, { held });
}

function onType(field, text) {
  // What is not plainly a number goes to the server as typed, which reads it or says why not.
  const number = numberIn(text);
  const isNumber = !field.matches(".formula, .words") && !Number.isNaN(number);
  const isDefault = !text.trim() && field.matches("#options .number, .optional"); // blank means the default
  const value = isNumber ? number : isDefault ? null : text;
  if (value === read(field.dataset.path)) return;
  // A typed number may be far from the sliders' ranges, so the server fits them to it.
  const rebuilds = sliderOf(field) ? field.closest("#sliders, #view-bar, #options").id : undefined;
  edit(field.dataset.path, value, { rebuilds });
}

function onChoose(path, key) {
  if (path === "example") act({ example: key }, { opens: "The example" });
  else if (path.startsWith("menu.")) act({ menu: path.slice(5), key });
  else edit(path, key);
}

function onEvent(event) {
  const { type, target, key } = event;
  const field = fieldOf(target);
  if (!field) return;
  if (target.type === "range") {
    if (type !== "input" && type !== "change") return;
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
    if (target.type === "range" && $("#page").dataset.status === "live") onSlide(fieldOf(target), target, false);
  });
}
