// The Policy tab's plots: the curves with one legend between them, and as many surfaces as there are.

import { topOf } from "./axes.mjs";
import { draw, hasWebGL, titleOf } from "./graph.mjs";
import { unescaped } from "./sliding.mjs";
import { $, make, setAttribute, state } from "../session/state.mjs";

const CURVES = ["policy-graph", "value-graph"];
const surface = { cost: 0, timer: null, drawnAt: 0, title: "" }; // milliseconds
let shownLegend = "";

/** A lean preview has only the curves. The surfaces keep their places, faded. */
export function paint(figures, held = false, isLean = false) {
  setAttribute($("#surfaces"), "data-behind", isLean);
  if (isLean) return CURVES.forEach((id) => drawCurves($(`#${id}`), figures[id], held));
  clearTimeout(surface.timer);
  const surfaces = Object.keys(figures).filter((id) => !CURVES.includes(id) && (!figures[id].layout.scene || hasWebGL()));
  setAttribute($("#page"), "data-surfaces", surfaces.length > 0 && (surfaces.includes("surface-graph") ? "both" : "contour"));
  makeBoxes(surfaces);
  if (!held) showLegend(figures["policy-graph"].data.filter(hasEntry)); // a change would move the plots
  for (const id of CURVES) drawCurves($(`#${id}`), figures[id], held);
  for (const id of surfaces) {
    setAttribute($(`#${id}`), "aria-label", `${figures[id].layout.scene ? "Surface" : "Contour plot"}: ${titleOf(figures[id])}`);
    if (figures[id].layout.scene) drawSurface($(`#${id}`), figures[id], held);
    else draw($(`#${id}`), figures[id], held);
  }
  // Sent with each request of a drag, so that the server draws as far as these axes reach.
  state.heldView = { held_top: topOf($("#policy-graph")), held_map_top: topOf($("#contour-graph")) };
}

const isHidden = (group) => state.view.hidden.includes(group);
const hasEntry = ({ showlegend, legendgroup, x }) => showlegend !== false && x.length > 0 && !legendgroup.startsWith("pin:");

function makeBoxes(ids) {
  const holder = $("#surfaces");
  if ([...holder.children].map(({ id }) => id).join() === ids.join()) return;
  holder.replaceChildren(...ids.map((id) => $(`#${id}`) ?? make("div", { id, className: "graph", role: "figure" })));
}

/** Plotly's own legend and self-sizing margins would double the time of a redraw. */
function drawCurves(element, { data, layout }, held) {
  const figure = {
    data: data.map((trace) => ({ ...trace, visible: !isHidden(trace.legendgroup) })),
    layout: { ...layout, showlegend: false, margin: { ...layout.margin, t: 40, autoexpand: false } },
  };
  figure.layout.xaxis = { ...layout.xaxis, automargin: false };
  draw(element, figure, held);
}

/**
 * The surface can be slow, so during a drag it fades, and waits for a lull as long as it takes to
 * draw. Play has no lull, so a surface of another time is drawn as often as can be spared, and fades
 * only if that is seldom.
 */
function drawSurface(element, figure, held) {
  const now = () => {
    const start = performance.now();
    draw(element, figure, held);
    Object.assign(surface, { drawnAt: start, title: titleOf(figure) });
    setAttribute(element, "data-behind", false);
    requestAnimationFrame(() => setTimeout(() => (surface.cost = performance.now() - start)));
  };
  const isDue = surface.title !== titleOf(figure) && performance.now() - surface.drawnAt > 3 * surface.cost;
  if (!held || isDue) return now();
  setAttribute(element, "data-behind", surface.cost > (surface.title === titleOf(figure) ? 60 : 300));
  surface.timer = setTimeout(now, surface.cost > 60 ? Math.min(surface.cost + 150, 600) : 0);
}

function swatch({ line, marker, fillcolor }) {
  const element = (name) => document.createElementNS("http://www.w3.org/2000/svg", name);
  const [picture, shape] = [element("svg"), element("path")];
  if (fillcolor) {
    shape.setAttribute("d", "M0 13C8 13 7 1 13 1S18 13 26 13Z");
    Object.assign(shape.style, { fill: fillcolor, stroke: fillcolor });
  } else if (marker) {
    shape.setAttribute("d", "M13 7a4 4 0 1 0 8 0a4 4 0 1 0-8 0");
    Object.assign(shape.style, { fill: marker.symbol.endsWith("-open") ? "none" : marker.color, stroke: marker.color, strokeWidth: 2 });
  } else {
    shape.setAttribute("d", "M0 7H26");
    Object.assign(shape.style, { stroke: line.color, strokeWidth: line.width, strokeDasharray: line.dash === "solid" ? "" : line.dash });
  }
  picture.append(shape);
  return picture;
}

function showLegend(traces) {
  const legend = JSON.stringify([state.view.hidden, traces.map(({ name, line }) => [name, line?.color]), state.drawing.pins]);
  if (legend === shownLegend) return;
  shownLegend = legend;
  const entries = traces.map((trace) => {
    const group = trace.legendgroup;
    const entry = make("button", { type: "button", title: "Show or hide this" }, swatch(trace), unescaped(trace.name));
    Object.assign(entry, { ariaPressed: !isHidden(group), value: group });
    entry.dataset.action = "hide";
    return entry;
  });
  const pins = state.drawing.pins.map((label, index) => {
    const remove = make("button", { type: "button", value: index, ariaLabel: `Remove pin ${index + 1}` }, "✕");
    remove.dataset.action = "unpin";
    return make("span", { className: "pin", title: label }, make("span", {}, label), remove);
  });
  const focused = [...$("#legend").children].indexOf(document.activeElement);
  $("#legend").replaceChildren(...entries, ...pins);
  entries[focused]?.focus();
}
