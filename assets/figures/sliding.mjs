// Moving the lines, bands and markers of a drawn figure to new numbers, without Plotly.
//
// It costs a twentieth of a redraw, which is what lets the plots keep up with a drag. Hovering
// shows the old numbers until the next redraw, which comes when the slider is let go.

import { $, $$ } from "../session/state.mjs";

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">" };
const outlines = new WeakMap();

/** The user's own words, from the form in which Plotly is given them. */
export const unescaped = (text) => text.replace(/&(amp|lt|gt);/g, (entity) => ENTITIES[entity]);

const isScatter = (trace) => trace.type === "scatter";

/** All of a figure that sliding cannot change. */
function outline(figure) {
  if (!outlines.has(figure)) outlines.set(figure, outlineOf(figure));
  return outlines.get(figure);
}

function outlineOf({ data, layout }) {
  const traces = data.map((trace) => {
    if (!isScatter(trace)) return trace;
    const { x, y, hovertext, line, ...rest } = trace;
    const points = trace.mode === "lines" ? x.length > 1 : y.map((each, index) => each === null || x[index] === null);
    return [rest, { ...line, shape: null }, points];
  });
  return JSON.stringify([{ ...layout, title: null }, traces]);
}

/** Each unbroken run of points as an SVG path, after its first point. */
function runs(points, shape) {
  const found = [];
  points.forEach((point, index) => {
    if (!point) return;
    const [[x, y], last] = [point, points[index - 1]];
    if (!last) found.push({ first: point, path: "" });
    else if (shape === "hvh") found.at(-1).path += `H${(last[0] + x) / 2}V${y}H${x}`;
    else found.at(-1).path += shape === "hv" ? `H${x}V${y}` : `L${x},${y}`;
  });
  return found;
}

function pixels(trace, layout) {
  const [across, up] = [layout.xaxis, layout[`yaxis${trace.yaxis?.slice(1) ?? ""}`]];
  const points = trace.x.map((x, index) => (x === null || trace.y[index] === null ? null : [across.c2p(x), up.c2p(trace.y[index])]));
  return { points, floor: up.c2p(0) };
}

function move(group, trace, previous, layout) {
  const { points, floor } = pixels(trace, layout);
  const pieces = runs(points, trace.line?.shape);
  const path = pieces.map(({ first, path: rest }) => `M${first}${rest}`).join("");
  $$(".js-line", group).forEach((line, index) => line.setAttribute("d", index ? "" : path));

  const drawn = group.__data__[0].trace;
  if (trace.fill === "tozeroy") {
    drawn._ownFill?.attr("d", pieces.map(({ first, path: rest }) => `M${first[0]},${floor}L${first}${rest}V${floor}Z`).join(""));
  } else if (trace.fill === "toself") drawn._ownFill?.attr("d", `${path}Z`);
  else if (trace.fill === "tonexty") {
    const back = pixels(previous, layout).points.filter(Boolean).reverse();
    drawn._prevtrace?._nextFill?.attr("d", `${path}L${back.join("L")}Z`);
  }
  for (const marker of $$(".point", group)) marker.setAttribute("transform", `translate(${points[marker.__data__.i]})`);
  for (const label of $$(".textpoint text", group)) {
    const [x, y] = points[label.parentNode.__data__.i];
    label.setAttribute("x", x);
    label.setAttribute("y", y);
  }
}

/** Returns false, having done nothing, if the figures differ in more than numbers and title. */
export function slide(element, before, figure) {
  if (outline(before) !== outline(figure)) return false;
  const groups = $$(".scatterlayer .trace", element).map((group) => [group, group.__data__[0].trace.index]);
  // Plotly makes no element for a line that was wholly out of sight.
  const lacksLine = ([group, index]) => {
    const { mode, x, y, line } = figure.data[index];
    return mode.includes("lines") && line.width !== 0 && x.length > 1 && y.some((each) => each !== null) && !$(".js-line", group);
  };
  if (groups.some(lacksLine)) return false;
  for (const [group, index] of groups) move(group, figure.data[index], figure.data[index - 1], element._fullLayout);
  if (before.layout.title.text !== figure.layout.title.text) $(".gtitle", element).textContent = unescaped(figure.layout.title.text);
  element.data = figure.data;
  return true;
}
