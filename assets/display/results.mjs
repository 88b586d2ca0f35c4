// The tabs beyond the policy: their words and tables, and the figures that are drawn among them.

import { draw, hasWebGL, isDrawn } from "../figures/graph.mjs";
import { render } from "./render.mjs";
import { act } from "../session/requests.mjs";
import { $, $$ } from "../session/state.mjs";

const inSight = new WeakSet();
const waiting = new WeakMap(); // element → the figure that it will show when it comes into sight

// The gallery has too many figures to draw at once, and a drag has no time for those out of sight.
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!target.isConnected) watcher.unobserve(target);
      if (!isIntersecting) inSight.delete(target);
      else if (inSight.add(target) && waiting.has(target)) drawInto(target, waiting.get(target));
    }
  },
  { scrollMargin: "200px", rootMargin: "200px" },
);

export function clearResults() {
  render($("#results"), []);
}

function drawInto(element, figure, held = false) {
  waiting.delete(element);
  if (figure.layout.scene && !hasWebGL()) element.classList.add("absent");
  else draw(element, figure, held);
}

/** For print, where every figure is in sight. */
export function drawWaiting() {
  for (const element of $$("#results .graph")) if (waiting.has(element)) drawInto(element, waiting.get(element));
}

export function showResults({ results, figures }, held = false) {
  render($("#results"), results);
  for (const [id, figure] of Object.entries(figures)) {
    const element = document.getElementById(id);
    watcher.observe(element);
    if (inSight.has(element) || (isDrawn(element) && !held)) drawInto(element, figure, held);
    else waiting.set(element, figure);
  }
}

// A click on a point of a sweep, or of the frontier, opens the policy there.
document.addEventListener("pointchosen", ({ detail: { point, meta } }) => {
  if ($("#page").dataset.stale === "true") return;
  if (meta?.opens) act({ values: Object.fromEntries(meta.opens.map((name, k) => [name, [point.x, point.y][k]])) });
  else if (meta?.opens_safety && point.customdata) {
    act({ changes: { safety: point.customdata.share === null ? null : point.customdata } }, { isFresh: true });
  }
});
