// Drawing a figure into an element with Plotly, in the page's theme.
//
// This calls Plotly itself. dcc.Graph would take each frame of a drag through Dash's store, and
// queue the frames that it cannot keep up with.

import { $, $$ } from "./state.mjs";

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  doubleClick: "autosize",
  plotGlPixelRatio: Math.min(window.devicePixelRatio * 1.5, 2),
  modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "resetScale2d"],
};
const figures = new Map(); // element → the figure that it shows, before theming

export const plotlyLoaded = new Promise((resolve) => {
  if (window.Plotly) resolve();
  else $('script[src*="/plotly/package_data/"]').addEventListener("load", resolve);
});

let webGL;
export function hasWebGL() {
  return (webGL ??= Boolean(document.createElement("canvas").getContext("webgl")));
}

function colours() {
  const css = getComputedStyle(document.documentElement);
  const [ink, grid, paper] = ["--ink", "--line", "--card"].map((name) => css.getPropertyValue(name).trim());
  return { ink, grid, paper };
}

export function themed(layout, { ink, grid, paper } = colours()) {
  const result = structuredClone(layout);
  Object.assign(result, { paper_bgcolor: paper, plot_bgcolor: paper, font: { ...layout.font, color: ink } });
  result.modebar = { bgcolor: paper, color: "#848b96", activecolor: ink };
  for (const part of [result, result.scene ?? {}]) {
    for (const key of Object.keys(part)) if (/^[xyz]axis/.test(key)) part[key].gridcolor = grid;
  }
  return result;
}

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const { width, height } = target._fullLayout ?? {};
    const fits = Math.abs(width - target.clientWidth) + Math.abs(height - target.clientHeight) < 3;
    if (!target.isConnected) forget(target);
    else if (target.offsetParent && !fits) window.Plotly.Plots.resize(target);
  }
});

function forget(element) {
  resizer.unobserve(element);
  figures.delete(element);
  window.Plotly.purge(element);
}

/** `events` maps Plotly's event names to handlers, and is read on the first draw only. */
export function draw(element, figure, events = {}) {
  const isNew = !figures.has(element);
  figures.set(element, figure);
  const [layout, shown] = [themed(figure.layout), element._fullLayout];
  const { legend, margin, showlegend } = layout;
  if (window.innerWidth < 500 && legend.y === 1 && showlegend !== false && !layout.scene) margin.t += 20; // it wraps
  // Plotly remembers a camera only if it has moved by the time the button is let go over the plot.
  const camera = shown?.uirevision === layout.uirevision && shown?.scene?._scene?.getCamera();
  if (camera && layout.scene) layout.scene.camera = camera;
  window.Plotly.react(element, figure.data, layout, CONFIG);
  if (!isNew) return;
  resizer.observe(element);
  for (const [name, handler] of Object.entries(events)) element.on(name, handler);
}

const outline = ({ data, layout }) =>
  JSON.stringify([layout, data.map((trace) => [trace.name, trace.visible, trace.line, trace.x.length])]);

/**
 * Move the lines and markers of a drawn figure to new numbers, at a twentieth of the cost of `draw`.
 * Returns false, having done nothing, if anything else differs. Hovering shows the old numbers
 * until the next `draw`.
 */
export function slide(element, figure) {
  const old = figures.get(element);
  if (!old || outline(old) !== outline(figure)) return false;
  figures.set(element, figure);
  const { xaxis, yaxis } = element._fullLayout;
  const groups = element.querySelectorAll(".scatterlayer .trace");
  figure.data
    .filter((trace) => trace.visible)
    .forEach((trace, index) => {
      const [x, y] = [trace.x.map((each) => xaxis.l2p(each)), trace.y.map((each) => yaxis.l2p(each))];
      const steps = trace.line?.shape === "hvh";
      const to = (i) => (steps ? `H${(x[i - 1] + x[i]) / 2}V${y[i]}H${x[i]}` : `L${x[i]},${y[i]}`);
      const path = x.map((_, i) => (i ? to(i) : `M${x[0]},${y[0]}`)).join("");
      $(".js-line", groups[index])?.setAttribute("d", path);
      $$(".point", groups[index]).forEach((point, i) => point.setAttribute("transform", `translate(${x[i]},${y[i]})`));
    });
  element.data = figure.data;
  return true;
}

/** The figures on show, in the page's order. */
export function visibleFigures() {
  return $$(".graph").filter((element) => element.offsetParent && figures.has(element));
}

export function redrawAll() {
  for (const [element, figure] of figures) if (element.isConnected) draw(element, figure);
}
