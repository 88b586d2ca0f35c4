// The actions of the frame's own buttons, and its keys.

import { defineActions } from "./actions.mjs";
import { change, replaceScenario, setView } from "../session/edits.mjs";
import { copy, download, openFile } from "../files/files.mjs";
import { undo } from "../session/history.mjs";
import { abandon, retry, startJob } from "../session/job.mjs";
import { pickSliders } from "./presenting.mjs";
import { render } from "../display/render.mjs";
import { act, isAccepted } from "../session/requests.mjs";
import { $, $$, regimeRows, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";
import { toggleTheme } from "../display/theme.mjs";

const MOST_HIDDEN = 20; // groups of curves, as a link holds

function openHelp(section) {
  const text = $("#help .scrolls");
  render(text, JSON.parse(text.dataset.text));
  if (!$("dialog[open]")) $("#help").showModal();
  if (!section) return;
  $(`#${section}`).focus();
  $(`#${section}`).scrollIntoView();
}

defineActions({
  open: openFile,
  download,
  undo,
  theme: toggleTheme,
  reset: () => replaceScenario(state.origin),
  tab: (tab) => setView({ tab }),
  toggle: (key) => setView({ [key]: !state.view[key] }),
  present: () => setView({ presenting: !state.view.presenting }),
  pick: () => pickSliders((picked) => setView({ picked })),
  help: openHelp,
  closeDialog: (_, button) => button.closest("dialog").close(),
  hide(group) {
    const others = state.view.hidden.filter((each) => each !== group);
    setView({ hidden: others.length < state.view.hidden.length ? others : [...others, group].slice(-MOST_HIDDEN) });
  },
  pin: () => act({ pin: true }),
  choose: (key, { dataset }) => act({ menu: dataset.menu, key }),
  settings: (_, button) => (button.ariaExpanded = button.ariaExpanded !== "true"),
  byRegime(name) {
    const value = state.scenario.parameters[name];
    change({ [`parameters.${name}`]: Array.isArray(value) ? value[0] : regimeRows().map(() => value) });
  },
  async copyPython() {
    if (await isAccepted("The Python code")) copy((state.view.tab === "data" && state.drawing?.python) || state.frame.python, "The Python code");
  },
  async copyLink() {
    if (!(await isAccepted("The link"))) return;
    if (state.frame.link) copy(new URL(`#${state.frame.link}`, location).href, "The link");
    else notify(["This scenario is too large for a link. Download it instead."], "error");
  },
});

defineActions(
  {
    retry,
    cancel: () => abandon("Cancelled. The plots do not show the full answer."),
    unpin: (index) => setView({ pins: state.view.pins.toSpliced(index, 1), before: state.view.before && index > 0 }),
    declare: (name) => change({ [`parameters.${name}`]: 1 }),
    rewrite: (text, button) => change({ [button.closest(".field").dataset.path]: text }, { rebuilds: button.closest("#formulas, #options")?.id }),
    automatic: () => act({ automatic: true }, { isFresh: true }),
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

document.addEventListener("click", ({ target }) => closePopups(target.closest(".overlays") ?? target.closest("summary")?.parentElement), true);
document.addEventListener("keydown", (event) => {
  if ($("dialog[open]")) return;
  if (event.key === "Escape" && $(".popup[open]")) closePopups();
  else if (event.key === "Escape" && state.view.presenting) setView({ presenting: false });
  if (event.target.matches("input[type=text], textarea")) return;
  if ((event.ctrlKey || event.metaKey) && event.key === "z") undo();
  if (event.key === "?") openHelp();
});
