// Changing the scenario or the view, and having the answer follow.

import { dropStaleJob } from "./job.mjs";
import { act, refresh } from "./requests.mjs";
import { $$, hasTrait, state } from "./state.mjs";
import { notify, showStatus } from "../display/status.mjs";

/**
 * The scenario or view changed, `by` the control at this path. `held`: the user has not let go.
 * `rebuilds` names a panel to build afresh.
 */
export function changed({ held = false, by, rebuilds } = {}) {
  dropStaleJob();
  notify();
  if (held) showStatus("live", liveWords());
  else showStatus("working", "Updating…");
  if (!held || hasTrait("live")) refresh({ held, by, rebuilds, recalls: by?.startsWith("view.") });
}

export function liveWords() {
  if (!hasTrait("live")) return "Let go to update.";
  if (state.isLean) return "The server is busy, so only the curves follow. Let go for the rest.";
  return state.drawing?.coarse ? "Quick preview. Let go for the checked answer." : "Live";
}

/** A refused number in a tab's settings would otherwise block the other tabs too. */
function dropRefusedSettings() {
  for (const { dataset } of $$("#options .field.number")) {
    if (dataset.path in state.problems) delete state.view[dataset.path.slice("view.".length)];
  }
}

export function setView(changes) {
  if (changes.tab && changes.tab !== state.view.tab) dropRefusedSettings();
  Object.assign(state.view, changes);
  changed();
}

export function setParameter(name, value) {
  state.scenario.parameters = { ...state.scenario.parameters, [name]: value };
  changed();
}

/** Put another version of the scenario in its place. Reset still goes back to what was opened. */
export function replaceScenario(scenario) {
  dropRefusedSettings();
  state.scenario = structuredClone(scenario);
  act({}, { isFresh: true });
}

/** Open a new scenario, as a file is opened, with these keys of the view. `source` names it in a refusal. */
export function openScenario(scenario, view = {}, source = "The model") {
  act({ scenario, view }, { opens: source });
}
