// The actions of the frame's own buttons, and its keys.

import { defineActions } from "./actions.mjs";
import { replaceScenario, setParameter, setView } from "./edits.mjs";
import { copy, download, openFile } from "./files.mjs";
import { undo } from "./history.mjs";
import { abandon, retry, startJob } from "./job.mjs";
import { act } from "./requests.mjs";
import { $, $$, state } from "./state.mjs";
import { notify } from "./status.mjs";
import { toggleTheme } from "./theme.mjs";

defineActions({
  open: openFile,
  download,
  undo,
  theme: toggleTheme,
  reset: () => replaceScenario(state.origin),
  tab: (tab) => setView({ tab }),
  baseline: () => setView({ baseline: !state.view.baseline }),
  pin: () => setView({ pins: [...state.view.pins, structuredClone(state.scenario)] }),
  byRegime(name) {
    const value = state.scenario.parameters[name];
    setParameter(name, Array.isArray(value) ? value[0] : state.scenario.switching.map(() => value));
  },
  stage: (stage) => act({ lesson: state.view.lesson, stage: Number(stage) }),
  copyPython: () => copy(state.frame.python, "The Python code"),
  copyLink() {
    if (state.frame.link) copy(new URL(`#${state.frame.link}`, location).href, "The link");
    else notify(["This scenario is too large for a link. Download it instead."], "error");
  },
});

defineActions(
  {
    retry,
    cancel: () => abandon("Cancelled. The plots do not show the full answer."),
    unpin: (index) => setView({ pins: state.view.pins.toSpliced(index, 1) }),
    declare: (name) => setParameter(name, 1),
    leaveLesson: () => setView({ lesson: "", stage: 0 }),
    refine: () =>
      startJob("refine", "Refining the grid…", ({ refined, outcome }) => {
        replaceScenario(refined);
        notify([outcome]);
      }),
  },
  { vanishes: true },
);

function closePopups(except) {
  for (const popup of $$(".popup[open]")) {
    if (popup === except) continue;
    if (popup.contains(document.activeElement)) $("summary", popup).focus();
    popup.open = false;
  }
}

document.addEventListener("click", ({ target }) => closePopups(target.closest("summary")?.parentElement), true);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closePopups();
  const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (isUndo && !event.target.matches("input[type=text], textarea")) undo();
});
