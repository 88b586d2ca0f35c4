// The ranges of a plot's axes: still while a slider is held, and as the user has zoomed them.

import { state } from "../session/state.mjs";

const AXES = ["xaxis", "yaxis"];
// How far, as a share of its length, what an axis is asked to hold may overrun it in a drag.
// The ends that the server asks for are rounded up and padded, so the curves stay in sight.
const SLACK = { xaxis: 0.25, yaxis: 0.05 };
const ROOM = { xaxis: 0.25, yaxis: 0.7 }; // what a stretch adds, as a share of the length that is needed
const SMALLEST_SHARE = 0.6; // of a y axis that the curves may shrink to before it closes in on them

const memories = new Map(); // element → axis's name → { subject, range, zoom }

function memory(element, name, subject) {
  if (!memories.has(element)) memories.set(element, {});
  const axes = memories.get(element);
  if (axes[name]?.subject !== subject) axes[name] = { subject };
  return axes[name];
}

/** An axis stretches only if it must, and in a drag by enough that it seldom has to again. */
function steady(name, [bottom, top], [low, high], held) {
  const [slack, room] = [SLACK[name] * (top - bottom), ROOM[name] * (Math.max(top, high) - Math.min(bottom, low))];
  const floor = low > -0.1 * high ? Math.min(low, 0) : -Infinity; // what is not negative needs no room below 0
  if (held) return [low < bottom - slack ? Math.max(low - room, floor) : bottom, high > top + slack ? high + room : top];
  const stillSuits = name === "yaxis" && low >= bottom && high <= top && high - low > SMALLEST_SHARE * (top - bottom);
  return stillSuits ? [bottom, top] : [low, high];
}

/** The layout with the ranges to draw in place of those that the server asked for. */
export function withRanges(element, layout, held) {
  const result = { ...layout };
  for (const name of AXES.filter((each) => layout[each])) {
    const { range, title, type } = layout[name];
    const { tab, whole_range: isWhole } = state.view;
    const axis = memory(element, name, JSON.stringify([state.epoch, tab, isWhole, title?.text, type]));
    const isMap = layout[name].showgrid === false; // its field must fill it
    axis.range = range && axis.range && !isMap ? steady(name, axis.range, range, held) : range;
    if (axis.zoom ?? axis.range) result[name] = { ...layout[name], range: axis.zoom ?? axis.range };
  }
  return result;
}

/** Where the x axis ends, zoom apart. */
export const topOf = (element) => memories.get(element)?.xaxis?.range?.[1];

/**
 * Note a zoom, or a return from one, in the first of these plots. The rest follow it along x.
 * Returns whether Plotly's `change` was one.
 */
export function rememberZoom(elements, change) {
  const zoomed = AXES.filter((name) => Object.keys(change).some((key) => key.match(`^${name}\\.(auto)?range`)));
  for (const name of zoomed) {
    const isReturn = change[`${name}.autorange`];
    const zoom = isReturn ? null : [...elements[0]._fullLayout[name].range];
    for (const element of name === "xaxis" || isReturn ? elements : elements.slice(0, 1)) {
      Object.assign(memories.get(element)?.[name] ?? {}, { zoom }, isReturn && { range: null });
    }
  }
  return zoomed.length > 0;
}

export function forgetRanges(element) {
  memories.delete(element);
}
