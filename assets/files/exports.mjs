// Figures for a paper: a dialog that has the server draw the chosen panels (layouts/paper).

import { defineActions } from "../controls/actions.mjs";
import { save } from "./files.mjs";
import { titleOf } from "../figures/graph.mjs";
import { startJob } from "../session/job.mjs";
import { refresh } from "../session/requests.mjs";
import { $$, hasTrait, make, scenarioName, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";

const WIDTHS = { 85: "One column (85 mm)", 130: "A column and a half (130 mm)", 175: "Two columns (175 mm)" };
const FORMATS = { pdf: "PDF", svg: "SVG", png: "PNG", csv: "Data (CSV)" };
const remembered = { width: "85", grey: false, titles: true };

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

function order(format, ids, { width, grey, titles }) {
  const task = { name: "picture", format, width: Number(width), grey, titles, panels: ids.map(asShown) };
  const name = ids.length === 1 ? panels().find(({ id }) => id === ids[0]).name.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-") : "figure";
  const owner = hasTrait("uses-scenario") ? scenarioName() : (state.drawing.model?.scenario.name ?? state.view.tab);
  startJob(task, "Drawing the figure…", ({ file, notes }) => {
    save(Uint8Array.from(atob(file), (byte) => byte.charCodeAt(0)), `-${name.slice(0, 60)}.${format}`, owner);
    refresh();
    notify(notes, "warning");
  });
}

/** The panels in the page's order. A surface is offered even where the browser cannot show it. */
function panels() {
  const { figures = {} } = state.drawing ?? {};
  return $$(".graph")
    .filter(({ id }) => id in figures)
    .map((element) => {
      const { scene } = figures[element.id].layout;
      const words = titleOf(figures[element.id]);
      return { id: element.id, name: [exhibitOf(element), words, scene && "in 3-D", element.id.startsWith("contour") && "as contours"].filter(Boolean).join(", ") };
    });
}

const tick = (words, properties) => make("label", {}, make("input", { type: "checkbox", ...properties }), words);

function openDialog(only) {
  const offered = panels();
  if (!offered.length) return notify(["There is no figure on this tab yet."]);
  const isOne = offered.some(({ id }) => id === only);
  const ticks = offered.map(({ id, name }) => tick(name, { name: "panel", value: id, checked: !isOne || id === only }));
  const options = Object.entries(WIDTHS).map(([value, words]) => make("option", { value }, words));
  const width = make("select", { name: "width" }, ...options);
  width.value = isOne || offered.length === 1 ? remembered.width : "175";
  const formats = Object.entries(FORMATS).map(([value, words]) => make("button", { value, className: "primary" }, words));
  const every = tick("All panels", { name: "every" });
  const form = make(
    "form",
    { method: "dialog" },
    make("h2", {}, "Figures for a paper"),
    make("fieldset", {}, make("legend", {}, "Panels"), ...(offered.length > 2 ? [every] : []), ...ticks),
    make("label", {}, "Width", width),
    tick("A title on each panel", { name: "titles", checked: remembered.titles }),
    tick("In shades of grey", { name: "grey", checked: remembered.grey }),
    make("p", { className: "quiet" }, "Drawn on white in 8-point type, over the ranges now on show."),
    make("div", { className: "formats" }, ...formats, make("button", { value: "" }, "Close")),
  );
  const chosen = () => new FormData(form).getAll("panel");
  const onChange = ({ target }) => {
    if (target === every.control) for (const { control } of ticks) control.checked = target.checked;
    every.control.checked = chosen().length === offered.length;
    for (const button of formats) button.disabled = !chosen().length;
  };
  form.addEventListener("change", onChange);
  form.addEventListener("submit", ({ submitter }) => {
    if (!submitter?.value) return;
    const { grey, titles } = form.elements;
    Object.assign(remembered, { width: width.value, grey: grey.checked, titles: titles.checked });
    order(submitter.value, chosen(), remembered);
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
