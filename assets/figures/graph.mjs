// Drawing a figure into an element with Plotly, in the page's theme.
//
// This calls Plotly itself. dcc.Graph would take each frame of a drag through Dash's store, and
// queue the frames that it cannot keep up with.

import { forgetRanges, rememberZoom, withRanges } from "./axes.mjs";
import { slide, unescaped } from "./sliding.mjs";
import { $, $$, make, state } from "../session/state.mjs";

const PRESENTING = { scale: 1.45, least: 1.1, width: 430 }; // type grows with the box, by this many pixels
const LEAST_HEIGHT = 220; // of a plot within its axes
const NARROW = 400; // pixels
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  scrollZoom: false,
  doubleClick: "autosize",
  plotGlPixelRatio: Math.min(window.devicePixelRatio * 1.5, 2),
  modeBarButtonsToRemove: [
    "toImage", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "orbitRotation", "resetCameraLastSave3d",
  ],
  modeBarButtonsToAdd: [
    {
      name: "export",
      title: "Export for a paper",
      icon: { width: 24, height: 24, path: "M10 2h4v8h5l-7 8-7-8h5zM3 20h18v3H3z" },
      click: (element) => element.dispatchEvent(new CustomEvent("exportfigure", { bubbles: true })),
    },
  ],
};
const graphs = new Map(); // element → { figure: as it was given, shown: as it was drawn, takesTouch }
let palette = null;

export const plotlyLoaded = new Promise((resolve) => {
  if (window.Plotly) resolve();
  else $("#plotly-script").addEventListener("load", resolve);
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

function themed(layout) {
  const { ink, grid, paper } = (palette ??= colours());
  const result = structuredClone(layout);
  Object.assign(result, { paper_bgcolor: paper, plot_bgcolor: paper, font: { ...layout.font, color: ink } });
  result.modebar = { bgcolor: paper, color: "#848b96", activecolor: ink };
  for (const part of [result, result.scene ?? {}]) {
    for (const key of Object.keys(part)) if (/^[xyz]axis/.test(key)) part[key].gridcolor = grid;
  }
  return result;
}

function enlarge(part, scale) {
  for (const [key, value] of Object.entries(part)) {
    if (/font$/.test(key) && value.size) value.size *= scale;
    else if (key === "margin") for (const side of "lrtb") value[side] &&= value[side] * scale;
    else if (value && typeof value === "object") enlarge(value, scale);
  }
}

function breakAtUnit(title) {
  const { text } = title;
  title.text = text.replace(" (", "<br>(");
  return title.text !== text;
}

/** Suit the legend and the titles to the box's size, which the server does not know. */
function fit(element, layout, data) {
  const [width, letter] = [element.clientWidth, 0.56 * layout.font.size];
  const hasLegend = layout.showlegend !== false && !layout.scene;
  const names = data.filter(({ showlegend, type }) => hasLegend && showlegend !== false && type !== "heatmap").map(({ name = "" }) => name);
  const isTooLong = names.reduce((sum, name) => sum + 48 + letter * name.length, layout.margin.l + layout.margin.r) > width;
  if (isTooLong && layout.legend?.y === 1) {
    Object.assign(layout.legend, { x: 0.02, xref: "container", y: 0, yref: "container" });
    layout.margin.t -= 20;
    layout.xaxis = { ...layout.xaxis, automargin: true };
  }
  // The legend's lines must not come out of the plot's own height.
  const columns = Math.max(1, Math.floor((width - layout.margin.r - 20) / (56 + letter * Math.max(0, ...names.map(({ length }) => length)))));
  const isBelow = layout.legend?.y === 0 && names.length > 0;
  const legend = isBelow ? Math.ceil(names.length / columns) * (1.3 * layout.font.size + 4) : 0;
  const frame = layout.margin.t + layout.margin.b + legend;
  element.style.minHeight = isBelow ? `${Math.ceil(Math.max(LEAST_HEIGHT + frame + 20, 2.1 * legend + 20))}px` : "";
  const [across, up] = [layout.xaxis?.title, layout.yaxis?.title];
  if (up && letter * up.text.length > element.clientHeight - frame + 30 && breakAtUnit(up)) layout.margin.l += layout.font.size;
  if (across?.font) across.font.size = Math.max(10, Math.min(across.font.size, Math.floor((width - layout.margin.l) / (0.56 * across.text.length))));
  for (const axis of "xyz") if (layout.scene) breakAtUnit(layout.scene[`${axis}axis`].title);
  if (layout.scene && width < NARROW) for (const axis of "xyz") layout.scene.camera.eye[axis] *= 1.15; // or a title is cut off
  const { font, text } = layout.title;
  font.size = Math.max(11, Math.min(font.size, Math.floor((width - 24) / (0.6 * text.length))));
}

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const { width, height } = target._fullLayout ?? {};
    const fits = Math.abs(width - target.clientWidth) + Math.abs(height - target.clientHeight) < 3;
    if (!target.isConnected) forget(target);
    else if (target.offsetParent && !fits) redraw(target);
  }
});

function forget(element) {
  resizer.unobserve(element);
  graphs.delete(element);
  forgetRanges(element);
  window.Plotly.purge(element);
}

/** Draw a figure. While a slider is `held`, its axes stand still and only its curves are moved. */
export function draw(element, figure, held = false) {
  const isNew = !graphs.has(element);
  if (isNew) graphs.set(element, {});
  const graph = graphs.get(element);
  const before = graph.shown;
  const shown = { data: figure.data, layout: withRanges(element, figure.layout, held) };
  Object.assign(graph, { figure, shown });
  if (held && before && slide(element, before, shown)) return;

  const layout = themed(shown.layout);
  if (state.view.presenting) enlarge(layout, Math.max(PRESENTING.least, Math.min(PRESENTING.scale, element.clientWidth / PRESENTING.width)));
  if (element.clientWidth) {
    fit(element, layout, shown.data);
    Object.assign(layout, { width: element.clientWidth, height: element.clientHeight });
  }
  const old = element._fullLayout;
  if (graph.takesTouch) layout.dragmode = old?.dragmode;
  layout.legend = { ...layout.legend, uirevision: state.epoch + 1 };
  if (layout.scene) {
    layout.uirevision = state.epoch + 1;
    // Plotly remembers a camera only if it has moved by the time the button is let go over the plot.
    if (old?.uirevision === layout.uirevision) layout.scene.camera = old.scene?._scene?.getCamera() ?? layout.scene.camera;
  }
  window.Plotly.react(element, shown.data, layout, CONFIG);
  if (isNew) watch(element, graph);
}

const redraw = (element) => draw(element, graphs.get(element).figure);

function watch(element, graph) {
  resizer.observe(element);
  element.on("plotly_relayout", (change) => {
    graph.takesTouch ||= Object.keys(change).some((key) => key.endsWith("dragmode"));
    const linked = [element, ...peers(element)];
    // Plotly is still busy with this change, and would undo a redraw made now.
    if (rememberZoom(linked, change)) setTimeout(() => linked.filter(isDrawn).forEach(redraw));
  });
  element.on("plotly_hover", ({ xvals }) => xvals && pointAt(element, xvals[0]));
  element.on("plotly_unhover", () => pointAt(element, null));
  element.on("plotly_click", ({ points: [point] }) => {
    const detail = { point, meta: graph.figure.layout.meta };
    element.dispatchEvent(new CustomEvent("pointchosen", { bubbles: true, detail }));
  });
  // A swipe scrolls the page, until the user picks one of the plot's tools.
  for (const type of ["touchstart", "touchmove", "touchend"]) {
    element.addEventListener(type, (event) => graph.takesTouch || event.stopPropagation(), { capture: true, passive: true });
  }
}

export const isDrawn = (element) => graphs.has(element);

/** The plots nearby that have the same quantity along the bottom. They zoom and hover together. */
function peers(element) {
  const along = (each) => graphs.get(each)?.figure.layout.xaxis?.title?.text;
  const nearby = $$(".graph", element.closest(".exhibit, #results, .graphs") ?? element);
  return nearby.filter((each) => each !== element && along(each) && along(each) === along(element));
}

/** Show this place along the bottom, or with null no place, in a plot's peers. */
function pointAt(element, x) {
  for (const peer of peers(element)) {
    const { xaxis, yaxis, hovermode } = peer._fullLayout;
    const across = x === null ? -1 : xaxis.c2p(x);
    const line = $(".cursor-line", peer) ?? peer.appendChild(make("div", { className: "cursor-line" }));
    line.hidden = !(across >= 0 && across <= xaxis._length);
    Object.assign(line.style, { left: `${xaxis._offset + across}px`, top: `${yaxis._offset}px`, height: `${yaxis._length}px` });
    if (line.hidden) window.Plotly.Fx.unhover(peer);
    else if (hovermode === "x") window.Plotly.Fx.hover(peer, { xval: x });
  }
}

export function titleOf(figure) {
  return unescaped(figure.layout.title.text);
}

export function redrawAll() {
  palette = null;
  for (const element of graphs.keys()) if (element.isConnected) redraw(element);
}
