// Playing the seasons, or a plan up to its end, by moving the slider of time.

import { defineActions } from "./actions.mjs";
import { $, setText } from "../session/state.mjs";

const ROUND_MS = 6000;
let playing = null; // { button, slider }

const move = (slider, type) => slider.dispatchEvent(new Event(type, { bubbles: true }));

function stop() {
  const { button, slider } = playing;
  playing = null;
  setText(button, "Play");
  if (slider.isConnected) move(slider, "change");
}

function start(button) {
  const slider = $("#time-slice [type=range]");
  const [own, span] = [(playing = { button, slider }), Number(slider.max)];
  const origin = performance.now() - (ROUND_MS * slider.value) / span;
  setText(button, "Pause");
  requestAnimationFrame(function advance() {
    if (playing !== own) return;
    if (!slider.offsetParent) return stop();
    const before = slider.value;
    slider.value = span * (((performance.now() - origin) / ROUND_MS) % 1);
    if (slider.value !== before) move(slider, "input");
    requestAnimationFrame(advance);
  });
}

defineActions({ play: (_, button) => (playing ? stop() : start(button)) });

// Whatever else the user takes hold of ends it, so that each change gets its full answer.
for (const type of ["pointerdown", "keydown"]) {
  document.addEventListener(type, ({ target }) => playing && target !== playing.button && !target.closest(".graph") && stop(), true);
}
