// A student's guess in a lesson: typed, or marked on a plot. It stays in view beside the answer.

import { answerTo as current, forget, keep } from "./answers.mjs";
import { defineActions } from "../controls/actions.mjs";
import { $, $$, setAttribute, setText, state } from "../session/state.mjs";

const SVG = "http://www.w3.org/2000/svg";
const watched = new WeakSet();
let stroke = null; // the one being drawn

const isAsking = () => Boolean($(".lesson[data-kind=guess] #guess"));

function svg(tag, attributes, ...children) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Points are kept in the plot's own units, so that they follow its axes. */
function drawOn(graph) {
  $(":scope > .guessed", graph)?.remove();
  const { xaxis, yaxis } = graph._fullLayout ?? {};
  const strokes = current().strokes.filter((each) => each.graph === graph.id && each.tab === state.view.tab);
  if (!xaxis || !strokes.length) return;
  const lines = strokes.map(({ points }) => points.map(([x, y]) => [xaxis._offset + xaxis.l2p(x), yaxis._offset + yaxis.l2p(y)]));
  const marks = lines.map((line) =>
    line.length > 2 ? svg("polyline", { points: line.join(" ") }) : svg("circle", { cx: line[0][0], cy: line[0][1], r: 6 }),
  );
  const [x, y] = lines[0][0];
  const label = svg("text", { x, y: y - 12 }, "Your guess");
  graph.append(svg("svg", { class: "guessed", "aria-hidden": true }, ...marks, label));
  if (!watched.has(graph)) graph.on("plotly_afterplot", () => drawOn(graph));
  watched.add(graph);
}

export function showGuess() {
  // For the style sheet. With #page:has() the whole page would be searched at each change of text.
  setAttribute($("#page"), "data-asking", isAsking());
  setAttribute($("#page"), "data-cover", $(".lesson")?.dataset.cover ?? "nothing");
  const { text, strokes } = current();
  if ($("#guess") && $("#guess").value !== text) $("#guess").value = text;
  for (const option of $$("[data-action=chooseAnswer]")) setAttribute(option, "aria-checked", option.value === text);
  const verb = $(".lesson")?.dataset.kind === "guess" ? "guessed" : "answered";
  const words = text ? `You ${verb}: ${text}` : strokes.length ? "Your guess is marked on the plot." : "";
  if ($("#guessed")) setText($("#guessed"), words);
  $$(".graph").forEach(drawOn);
}

function extend({ clientX, clientY }) {
  const graph = document.getElementById(stroke.graph);
  const [{ xaxis, yaxis }, area] = [graph._fullLayout, $(".nsewdrag", graph).getBoundingClientRect()];
  const within = (place, length) => Math.max(0, Math.min(place, length));
  stroke.points.push([xaxis.p2l(within(clientX - area.left, area.width)), yaxis.p2l(within(clientY - area.top, area.height))]);
  drawOn(graph);
}

document.addEventListener("pointerdown", (event) => {
  if (event.button || !event.target.matches(".nsewdrag") || !isAsking()) return;
  event.preventDefault(); // or Plotly would zoom
  stroke = { graph: event.target.closest(".graph").id, tab: state.view.tab, points: [] };
  current().strokes.push(stroke);
  extend(event);
});
// A finger on a plot's field sketches, where it would otherwise scroll.
document.addEventListener("touchmove", (event) => stroke && event.preventDefault(), { capture: true, passive: false });
document.addEventListener("pointermove", (event) => stroke && extend(event));
document.addEventListener("pointerup", () => {
  if (stroke) keep();
  stroke = null;
});
document.addEventListener("pointercancel", () => {
  if (!stroke) return;
  current().strokes.pop(); // it was a swipe, to scroll
  stroke = null;
  showGuess();
});
document.addEventListener("input", ({ target }) => {
  if (target.id !== "guess") return;
  current().text = target.value;
  keep();
});
document.addEventListener("keydown", ({ target, key }) => {
  if (target.matches("input#guess, #student") && key === "Enter") $("#lesson-next").click();
});

defineActions({
  clearGuess() {
    forget();
    showGuess();
  },
  chooseAnswer(text) {
    current().text = text;
    keep();
    showGuess();
  },
});
