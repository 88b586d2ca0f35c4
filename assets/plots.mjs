// Painting figures: the theme's colours, axes that hold still, and zoom that survives an update.

import { $, setProps, state } from "./state.mjs";

const CURVES = ["value-graph", "policy-graph"];
const painted = {}; // graph id → its figure
const axes = {}; // graph id → { epoch, range, isZoomed }

function themed(layout) {
  const css = getComputedStyle(document.documentElement);
  const [ink, grid, paper] = ["--ink", "--line", "--card"].map((name) => css.getPropertyValue(name).trim());
  const result = { ...layout, paper_bgcolor: paper, plot_bgcolor: paper, font: { ...layout.font, color: ink } };
  result.modebar = { bgcolor: paper, color: "#848b96", activecolor: ink };
  const withGrid = (part) =>
    Object.fromEntries(
      Object.entries(part).map(([key, value]) => [key, /^[xyz]axis/.test(key) ? { gridcolor: grid, ...value } : value]),
    );
  return withGrid(layout.scene ? { ...result, scene: withGrid(layout.scene) } : result);
}

function extent(figure) {
  const values = figure.data.flatMap((trace) => trace.y);
  const [low, high] = values.reduce(([a, b], y) => [Math.min(a, y), Math.max(b, y)], [Infinity, -Infinity]);
  const margin = 0.06 * Math.max(high - low, 1e-6 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

/** While a slider is held the axis only stretches. Later it shrinks if the curves got small in it. */
function steadyRange(id, figure, held) {
  const [low, high] = extent(figure);
  if (axes[id]?.epoch !== state.epoch) axes[id] = { epoch: state.epoch, range: [low, high] };
  const axis = axes[id];
  // Plotly keeps the user's zoom only for as long as the range that it is given stays the same.
  if (axis.isZoomed) return axis.range;
  const wide = [Math.min(low, axis.range[0]), Math.max(high, axis.range[1])];
  axis.range = held || high - low > 0.45 * (wide[1] - wide[0]) ? wide : [low, high];
  return axis.range;
}

export function onRelayout(...changes) {
  const id = window.dash_clientside.callback_context.triggered_id;
  const change = changes[CURVES.indexOf(id)] ?? {};
  if (!axes[id]) return;
  if ("yaxis.range[0]" in change || "yaxis.range[1]" in change) axes[id].isZoomed = true;
  if ("yaxis.autorange" in change) delete axes[id];
}

export function paint(figures, held) {
  $("#page").dataset.surfaces = "surface-graph" in figures;
  for (const [id, figure] of Object.entries(figures)) {
    const layout = { ...figure.layout, uirevision: state.epoch + 1 };
    if (CURVES.includes(id)) layout.yaxis = { ...layout.yaxis, range: [...steadyRange(id, figure, held)] };
    painted[id] = { data: figure.data, layout };
    repaint(id);
  }
}

function repaint(id) {
  setProps(id, { figure: { data: painted[id].data, layout: themed(painted[id].layout) } });
}

export function repaintAll() {
  Object.keys(painted).forEach(repaint);
}
