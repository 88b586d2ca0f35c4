// The model as typeset equations (layouts/controls/equations.py).

import { $, make } from "../session/state.mjs";

function math([tag, ...children]) {
  const element = document.createElementNS("http://www.w3.org/1998/Math/MathML", tag);
  element.append(...children.map((child) => (Array.isArray(child) ? math(child) : child)));
  if (tag === "mo") element.setAttribute("stretchy", "false");
  return element;
}

const isSign = ([tag, text]) => tag === "mo" && "=+−≤".includes(text);

/** Each term outside all brackets is a formula of its own, so that a line wraps only between them. */
function typeset([, ...parts]) {
  const terms = [[]];
  for (const part of parts) {
    if (isSign(part)) terms.push([]);
    terms.at(-1).push(part);
  }
  const spaced = (part) => (isSign(part) ? ["mtext", `\u2005${part[1]}\u2005`] : part);
  return make("p", {}, ...terms.map((term) => math(["math", ...term.map(spaced)])));
}

export function showEquations(lines) {
  const [box, text] = [$("#equations"), JSON.stringify(lines)];
  if (box.shown === text) return;
  box.shown = text;
  box.replaceChildren(...lines.map(typeset));
}
