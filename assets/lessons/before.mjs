// A lesson's "before" on the tabs that have no pins: the question's main curve stays beside the answer's.

import { hasTrait, state } from "../session/state.mjs";

const LINE = { color: "#848b96", width: 2, dash: "dash" };
let asked = null; // { step, figures }

const step = () => JSON.stringify([state.view.lesson, Math.floor(state.view.stage / 2), state.view.tab]);
const mainCurve = ({ data }) => data.find(({ type, mode, line }) => type === "scatter" && mode === "lines" && line?.width >= 2);
const axisTitles = ({ layout }) => JSON.stringify([layout.xaxis?.title?.text, layout.yaxis?.title?.text]);

function withOldCurve(figure, old) {
  const curve = old && axisTitles(old) === axisTitles(figure) && mainCurve(old);
  if (!curve || String(curve.y) === String(mainCurve(figure)?.y)) return figure;
  const before = { type: "scatter", mode: "lines", x: curve.x, y: curve.y, name: "Before", line: LINE };
  return { data: [...figure.data, before], layout: { ...figure.layout, showlegend: true } };
}

export function withBefore(drawing) {
  if (!state.view.lesson || !hasTrait("uses-scenario")) return drawing;
  if (state.view.stage % 2 === 0) asked = { step: step(), figures: drawing.figures };
  if (state.view.stage % 2 === 0 || asked?.step !== step()) return drawing;
  const figures = Object.entries(drawing.figures).map(([id, figure]) => [id, withOldCurve(figure, asked.figures[id])]);
  return { ...drawing, figures: Object.fromEntries(figures) };
}
