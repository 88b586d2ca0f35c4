// The explorer's plots: axes that hold still, zoom that survives an update, and one shared legend.

import { draw, hasWebGL, slide } from "./graph.mjs";
import { $, make, setAttribute, state } from "./state.mjs";

const CURVES = ["value-graph", "policy-graph"];
const axes = {}; // graph id → { epoch, range, isZoomed }
const hidden = new Set(); // names switched off in the legend
const surface = { cost: 0, timer: null }; // milliseconds
let last = { figures: {}, epoch: null, legend: "" };

function extent(traces) {
  const values = traces.filter((trace) => trace.visible).flatMap((trace) => trace.y);
  if (!values.length) return [0, 1];
  const [low, high] = values.reduce(([a, b], y) => [Math.min(a, y), Math.max(b, y)], [Infinity, -Infinity]);
  const margin = 0.06 * Math.max(high - low, 1e-6 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

/** While a slider is held the axis only stretches. Later it shrinks if the curves got small in it. */
function steadyRange(id, traces, held) {
  const [low, high] = extent(traces);
  if (axes[id]?.epoch !== state.epoch) axes[id] = { epoch: state.epoch, range: [low, high] };
  const axis = axes[id];
  // Plotly keeps the user's zoom only for as long as the range that it is given stays the same.
  if (axis.isZoomed) return axis.range;
  const [bottom, top] = axis.range;
  const room = held ? 0.5 * (top - bottom) : 0; // so that it seldom has to stretch again
  const slack = 0.05 * (high - low); // the margin may be used up first
  const wide = [low + slack < bottom ? low - room : bottom, high - slack > top ? high + room : top];
  axis.range = held || high - low > 0.45 * (wide[1] - wide[0]) ? wide : [low, high];
  return axis.range;
}

function onRelayout(id, change) {
  if (axes[id] && ("yaxis.range[0]" in change || "yaxis.range[1]" in change)) axes[id].isZoomed = true;
  if ("yaxis.autorange" in change) delete axes[id];
}

export function paint(figures, held = false) {
  if (last.epoch !== state.epoch) hidden.clear();
  last = { ...last, figures, epoch: state.epoch };
  clearTimeout(surface.timer);
  const hasSurface = "surface-graph" in figures;
  setAttribute($("#page"), "data-surfaces", hasSurface && (hasWebGL() ? "both" : "contour"));
  showLegend(figures["value-graph"].data.filter((trace) => trace.showlegend !== false && trace.line));
  for (const [id, figure] of Object.entries(figures)) {
    if (id === "surface-graph" && !hasWebGL()) continue;
    let { data } = figure;
    const layout = { ...figure.layout, uirevision: state.epoch + 1 };
    if (CURVES.includes(id)) {
      // Plotly's own legend and self-sizing margins would double the time of a frame.
      data = data.map((trace) => ({ ...trace, visible: !hidden.has(trace.legendgroup) }));
      layout.yaxis = { ...layout.yaxis, range: steadyRange(id, data, held) };
      Object.assign(layout, { showlegend: false, margin: { ...layout.margin, t: 40, autoexpand: false } });
    }
    if (held && CURVES.includes(id) && slide($(`#${id}`), { data, layout })) continue;
    if (id === "surface-graph") drawSurface({ data, layout }, held);
    else draw($(`#${id}`), { data, layout }, { plotly_relayout: (change) => onRelayout(id, change) });
  }
}

/** The surface can be slow, so during a drag it waits for a lull as long as it takes to draw. */
function drawSurface(figure, held) {
  const now = () => {
    const start = performance.now();
    draw($("#surface-graph"), figure);
    requestAnimationFrame(() => setTimeout(() => (surface.cost = performance.now() - start)));
  };
  if (held) surface.timer = setTimeout(now, surface.cost > 60 ? Math.min(surface.cost + 150, 600) : 0);
  else now();
}

function swatch({ color, dash, width }) {
  const element = (name) => document.createElementNS("http://www.w3.org/2000/svg", name);
  const [picture, line] = [element("svg"), element("path")];
  line.setAttribute("d", "M0 6H34");
  Object.assign(line.style, { stroke: color, strokeWidth: width, strokeDasharray: dash === "solid" ? "" : dash });
  picture.append(line);
  return picture;
}

function showLegend(traces) {
  const legend = JSON.stringify([state.epoch, traces.map((trace) => [trace.name, trace.line]), state.drawing.pins]);
  if (legend === last.legend) return;
  last.legend = legend;
  const entries = traces.map(({ name, line }) => {
    const entry = make("button", { type: "button", title: "Show or hide this curve" }, swatch(line), name);
    entry.ariaPressed = !hidden.has(name);
    entry.addEventListener("click", () => {
      if (!hidden.delete(name)) hidden.add(name);
      entry.ariaPressed = !hidden.has(name);
      paint(last.figures);
    });
    return entry;
  });
  const pins = state.drawing.pins.map((label, index) => {
    const remove = make("button", { type: "button", value: index, ariaLabel: `Remove pin ${index + 1}` }, "✕");
    remove.dataset.action = "unpin";
    return make("span", { className: "pin", title: label }, make("span", {}, label), remove);
  });
  $("#legend").replaceChildren(...entries, ...pins);
}
