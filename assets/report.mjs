// Showing an answer, and the words around it: its reading, the status, messages and equations.

import { showControls } from "./fields.mjs";
import { paint } from "./plots.mjs";
import { clearResults, showResults } from "./results.mjs";
import { $, $$, make, setAttribute, setText, state } from "./state.mjs";

export const LOST = "The server does not answer. Your settings are kept.";

// Warnings stay until the next full answer, so that the plots do not shift during a drag.
const messages = { notice: [], error: [], warning: [] };
let noticeKind = "note";
let shownTab = null;

/** `status` is ready, live, working, solving, stopped or refused. The style sheet acts on it. */
export function showStatus(status, text) {
  setAttribute($("#page"), "data-status", status);
  setText($("#status"), text);
  for (const button of $$("[data-action=download]:not([value=scenario]), [data-action=refine]")) {
    const isElsewhere = button.value === "report" && state.view.tab !== "explore";
    button.disabled = status !== "ready" || isElsewhere;
    button.title = isElsewhere ? "The report is made from the Policy tab" : "";
  }
}

export function showProgress(share) {
  $("#progress").value = share;
}

/** Say something until the user's next change. With no arguments, stop saying it. */
export function notify(lines = [], kind = "note") {
  [messages.notice, noticeKind] = [lines, kind];
  showMessages();
}

function showMessages() {
  const lines = Object.entries(messages).flatMap(([kind, texts]) =>
    texts.map((text) => make("p", { className: kind === "notice" ? noticeKind : kind }, text)),
  );
  const list = $("#messages");
  if (list.textContent !== lines.map((line) => line.textContent).join("")) list.replaceChildren(...lines);
}

/** Show the state, and a new drawing if there is one. */
export function show(drawing, { held = false, full = false } = {}) {
  messages.error = showControls();
  if (shownTab !== state.view.tab) {
    [shownTab, messages.warning] = [state.view.tab, []];
    setAttribute($("#page"), "data-inaccurate", false);
    clearResults();
  }
  if (drawing && full) {
    messages.warning = drawing.warnings;
    setAttribute($("#page"), "data-inaccurate", Boolean(drawing.inaccurate));
  }
  showMessages();
  if (!drawing) return;
  state.drawing = drawing;
  if (drawing.results) return showResults(drawing);
  setText($("#reading"), drawing.reading);
  setText($("#solve"), drawing.solve ?? "");
  paint(drawing.figures, held);
}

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
