// The model as typeset equations (layouts/controls/equations.py).

import { $, make } from "./state.mjs";

function math([tag, ...children]) {
  const element = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
  element.append(...children.map((child) => (Array.isArray(child) ? math(child) : child)));
  if (tag === "mo") element.setAttribute("stretchy", "false");
  return element;
}

export function showEquations(lines) {
  const [box, text] = [$("#equations"), JSON.stringify(lines)];
  if (box.shown === text) return;
  box.shown = text;
  // Each top-level piece is a formula of its own, so that a long line can wrap between them.
  const pieces = ([tag, ...parts]) => (tag === "mrow" ? parts.flatMap(pieces) : [[tag, ...parts]]);
  const typeset = (line) => {
    const elements = [];
    for (const piece of pieces(line)) {
      const isSign = piece[0] === "mo" && "=+−".includes(piece[1]);
      const last = elements.at(-1);
      const clings = last && (/^([),/]|\u2009d)$/.test(piece[1]) || /[(/]$|\u2009d$/.test(last.textContent));
      if (clings && !isSign) last.append(math(piece));
      else elements.push(math(["math", piece]));
      if (isSign) elements.at(-1).classList.add("spaced");
    }
    return make("p", {}, ...elements);
  };
  box.replaceChildren(...lines.map(typeset));
}
