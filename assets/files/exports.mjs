// Figures for a paper: a dialog that has the server draw the chosen panels (layouts/paper).

import { defineActions } from "../controls/actions.mjs";
import { save } from "./files.mjs";
import { titleOf } from "../figures/graph.mjs";
import { startJob } from "../session/job.mjs";
import { sentView } from "../session/provenance.mjs";
import { refresh } from "../session/requests.mjs";
import { $, $$, hasTrait, make, scenarioName, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";

const WIDTHS = { 85: "One column (85 mm)", 130: "A column and a half (130 mm)", 175: "Two columns (175 mm)" };
const FORMATS = { pdf: "PDF", svg: "SVG", png: "PNG", csv: "Data (CSV)" };
const remembered = { width: "85", grey: false, titles: true, serif: false };
const collected = []; // from earlier tabs or models: { name, panel, source }

/** Such as "Figure 2", in the gallery. */
const exhibitOf = (element) => element?.closest(".exhibit")?.querySelector("h2").textContent.split(".")[0] ?? "";

/** A panel as the user has zoomed and turned it. One that is not drawn yet is taken as it came. */
function asShown(id) {
  const { _fullLayout: layout, data = [] } = document.getElementById(id) ?? {};
  const eye = layout?.scene?._scene?.getCamera().eye;
  const hidden = data.filter(({ visible }) => visible === false || visible === "legendonly");
  return {
    id,
    exhibit: exhibitOf(document.getElementById(id)),
    hidden: hidden.map(({ name }) => name ?? ""),
    ...(eye ? { eye: [eye.x, eye.y, eye.z] } : { x: layout?.xaxis?.range, y: layout?.yaxis?.range }),
  };
}

/** The server draws a collected panel again from this, whatever the page shows by then. */
function collect(chosen) {
  const source = JSON.stringify({ scenario: state.scenario, view: sentView(), data: state.view.tab === "data" ? state.data : null });
  const tab = $(`[data-action=tab][value="${state.view.tab}"]`).textContent;
  for (const { name, panel } of chosen.filter((each) => !each.source)) {
    const isKnown = collected.some((each) => each.source === source && each.panel.id === panel.id);
    if (!isKnown) collected.push({ name: `${name} (collected from ${tab})`, panel, source });
  }
  notify([`Panels collected: ${collected.length}. Figures for a paper now offers them on any tab.`]);
}

function order(format, chosen, { width, grey, titles, serif }) {
  const sources = [...new Set(chosen.map(({ source }) => source).filter(Boolean))];
  const panels = chosen.map(({ panel, source }) => ({ ...panel, source: sources.indexOf(source) + 1 }));
  const look = { width: Number(width), grey, titles, font: serif ? "serif" : "sans" };
  const task = { name: "picture", format, ...look, panels, sources: sources.map((each) => JSON.parse(each)) };
  const name = chosen.length === 1 ? chosen[0].name.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-") : "figure";
  const owner = hasTrait("uses-scenario") ? scenarioName() : (state.drawing?.model?.scenario.name ?? state.view.tab);
  startJob(task, "Drawing the figure…", ({ file, notes }) => {
    save(Uint8Array.from(atob(file), (byte) => byte.charCodeAt(0)), `-${name.slice(0, 60)}.${format}`, owner);
    refresh();
    notify(notes, "warning");
  });
}

/** The panels in the page's order. A surface is offered even where the browser cannot show it. */
function shownPanels() {
  const { figures = {} } = state.drawing ?? {};
  return $$(".graph")
    .filter(({ id }) => id in figures)
    .map((element) => {
      const { scene } = figures[element.id].layout;
      const words = titleOf(figures[element.id]);
      return { panel: asShown(element.id), name: [exhibitOf(element), words, scene && "in 3-D", element.id.startsWith("contour") && "as contours"].filter(Boolean).join(", ") };
    });
}

const tick = (words, properties) => make("label", {}, make("input", { type: "checkbox", ...properties }), words);

function openDialog(only) {
  const offered = [...collected, ...shownPanels()];
  if (!offered.length) return notify(["There is no figure on this tab yet."]);
  const isAsked = ({ panel, source }) => !source && panel.id === only;
  const isOne = offered.some(isAsked);
  const ticks = offered.map((each, place) => tick(each.name, { name: "panel", value: place, checked: !isOne || isAsked(each) }));
  const options = Object.entries(WIDTHS).map(([value, words]) => make("option", { value }, words));
  const width = make("select", { name: "width" }, ...options);
  width.value = isOne || offered.length === 1 ? remembered.width : "175";
  const formats = Object.entries(FORMATS).map(([value, words]) => make("button", { value, className: "primary" }, words));
  const keep = make("button", { value: "collect" }, "Collect, to add another tab's");
  const forget = make("button", { value: "forget" }, "Forget the collected");
  const every = tick("All panels", { name: "every" });
  const form = make(
    "form",
    { method: "dialog" },
    make("h2", {}, "Figures for a paper"),
    make("fieldset", {}, make("legend", {}, "Panels"), ...(offered.length > 2 ? [every] : []), ...ticks),
    make("label", {}, "Width", width),
    tick("A title on each panel", { name: "titles", checked: remembered.titles }),
    tick("In shades of grey", { name: "grey", checked: remembered.grey }),
    tick("A serif font", { name: "serif", checked: remembered.serif }),
    make("p", { className: "quiet" }, "Drawn on white in 8-point type, over the ranges now on show."),
    make("div", { className: "collecting" }, keep, ...(collected.length ? [forget] : [])),
    make("div", { className: "formats" }, ...formats, make("button", { value: "" }, "Close")),
  );
  const chosen = () => new FormData(form).getAll("panel").map((place) => offered[place]);
  const onChange = ({ target }) => {
    if (target === every.control) for (const { control } of ticks) control.checked = target.checked;
    every.control.checked = chosen().length === offered.length;
    for (const button of [...formats, keep]) button.disabled = !chosen().length;
  };
  form.addEventListener("change", onChange);
  form.addEventListener("submit", ({ submitter }) => {
    if (!submitter?.value) return;
    const { grey, titles, serif } = form.elements;
    Object.assign(remembered, { width: width.value, grey: grey.checked, titles: titles.checked, serif: serif.checked });
    if (submitter === forget) collected.length = 0;
    else if (submitter === keep) collect(chosen());
    else order(submitter.value, chosen(), remembered);
  });
  const dialog = make("dialog", { className: "export", ariaLabel: "Figures for a paper" }, form);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  onChange({});
  return dialog.showModal();
}

document.addEventListener("exportfigure", ({ target }) => openDialog(target.id));
defineActions({
  exportFigures: openDialog,
  sweepCsv: () => save(state.drawing.csv, "-sweep.csv"),
});
