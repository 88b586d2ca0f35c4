// The tabs beyond the policy: Dash builds their components, and the figures are drawn into them.

import { act } from "./requests.mjs";
import { draw, hasWebGL } from "./graph.mjs";
import { render } from "./render.mjs";
import { $ } from "./state.mjs";

let watcher = null;

export function clearResults() {
  render($("#results"), []);
}

/** A click on a point of a sweep opens the scenario there. */
function opener(names) {
  return ({ points: [{ x, y }] }) => act({ values: Object.fromEntries(names.map((name, k) => [name, [x, y][k]])) });
}

function drawInto(element, figure) {
  if (figure.layout.scene && !hasWebGL()) return element.classList.add("absent");
  const opens = figure.layout.meta?.opens;
  draw(element, figure, opens ? { plotly_click: opener(opens) } : {});
}

export function showResults({ results, figures }) {
  render($("#results"), results);
  watcher?.disconnect();
  // The gallery has too many figures to draw at once, so each waits until it is nearly in sight.
  watcher = new IntersectionObserver(
    (entries, observer) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        observer.unobserve(target);
        drawInto(target, figures[target.id]);
      }
    },
    { scrollMargin: "500px", rootMargin: "500px" },
  );
  for (const key of Object.keys(figures)) watcher.observe(document.getElementById(key));
}
