// Starts the page's scripts once Dash has drawn it, and says what each button does.

import { listen } from "./controls.mjs";
import { copy, download, openFile, save } from "./files.mjs";
import { act, changed, receive } from "./gate.mjs";
import { plotlyLoaded } from "./graph.mjs";
import { followHistory, openAddress, undo } from "./history.mjs";
import { abandon, onJobProgress, onJobReply, retry, startJob } from "./job.mjs";
import { notify } from "./report.mjs";
import { $, $$, state } from "./state.mjs";
import { applyTheme, toggleTheme } from "./theme.mjs";

function setView(changes) {
  Object.assign(state.view, changes);
  changed();
}

function setParameter(name, value) {
  state.scenario.parameters = { ...state.scenario.parameters, [name]: value };
  changed();
}

/** A refused number in a tab's settings would otherwise block the other tabs too. */
function dropRefusedSettings() {
  for (const { dataset } of $$("#options .field.number")) {
    if (dataset.path in state.problems) delete state.view[dataset.path.slice("view.".length)];
  }
}

function replaceScenario(scenario) {
  dropRefusedSettings();
  state.scenario = structuredClone(scenario);
  act({}, { isFresh: true });
}

// Each takes its button's value.
const ACTIONS = {
  open: openFile,
  download,
  undo,
  retry,
  theme: toggleTheme,
  cancel: () => abandon("Cancelled. The plots do not show the full answer."),
  reset: () => replaceScenario(state.origin),
  tab(tab) {
    if (tab !== state.view.tab) dropRefusedSettings();
    setView({ tab });
  },
  baseline: () => setView({ baseline: !state.view.baseline }),
  pin: () => setView({ pins: [...state.view.pins, structuredClone(state.scenario)] }),
  unpin: (index) => setView({ pins: state.view.pins.toSpliced(index, 1) }),
  declare: (name) => setParameter(name, 1),
  byRegime(name) {
    const value = state.scenario.parameters[name];
    setParameter(name, Array.isArray(value) ? value[0] : state.scenario.switching.map(() => value));
  },
  stage: (stage) => act({ lesson: state.view.lesson, stage: Number(stage) }),
  leaveLesson: () => setView({ lesson: "", stage: 0 }),
  refine: () =>
    startJob("refine", "Refining the grid…", ({ refined, outcome }) => {
      replaceScenario(refined);
      notify([outcome]);
    }),
  sweepCsv: () => save(state.drawing.csv, "-sweep.csv"),
  copyPython: () => copy(state.frame.python, "The Python code"),
  copyLink() {
    if (state.frame.link) copy(new URL(`#${state.frame.link}`, location).href, "The link");
    else notify(["This scenario is too large for a link. Download it instead."], "error");
  },
};

// These buttons go once pressed, so they hand the keyboard's focus to a neighbour.
const VANISHING = ["declare", "refine", "unpin", "leaveLesson", "cancel", "retry"];

const heirOf = (button) => button.closest(".field")?.querySelector("input") ?? $("nav [aria-current=true]");

function closePopups(except) {
  for (const popup of $$(".popup[open]")) {
    if (popup === except) continue;
    if (popup.contains(document.activeElement)) $("summary", popup).focus();
    popup.open = false;
  }
}

function begin() {
  applyTheme();
  listen();
  followHistory();
  document.addEventListener("click", ({ target }) => {
    closePopups(target.closest("summary")?.parentElement);
    const button = target.closest("[data-action]");
    if (!button) return;
    const heir = VANISHING.includes(button.dataset.action) && heirOf(button);
    ACTIONS[button.dataset.action](button.value);
    if (heir) heir.focus({ preventScroll: true });
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") closePopups();
    const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
    if (isUndo && !event.target.matches("input[type=text], textarea")) undo();
  });
  const reply = JSON.parse($("#page").dataset.start);
  // With a link to open, figure 2 is only what is left if that fails.
  receive(location.hash ? { ...reply, drawing: { summary: "" } } : reply, {});
  if (location.hash) openAddress();
}

window.dash_clientside ??= {};
window.dash_clientside.harvestLab = { onJobReply, onJobProgress };
applyTheme();

(function beginWhenDrawn() {
  if ($("#page")) plotlyLoaded.then(begin);
  else setTimeout(beginWhenDrawn, 10);
})();
