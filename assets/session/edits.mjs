// The way to change the scenario or the view. A single value is changed here, by its path. Whatever
// changes more is an action for the server (callbacks/changes.py). Nothing else writes to either.

import { addDraft } from "./drafts.mjs";
import { dropStaleJob } from "./job.mjs";
import { act, refresh } from "./requests.mjs";
import { hasTrait, state } from "./state.mjs";
import { notify, showStatus } from "../display/status.mjs";

/** What else must change with a path, for the state to stay one question. */
function consequences(path) {
  if (path === "safety.limit") return { "view.limit": null };
  const [, place, end] = path.match(/^view\.(first|second)(_from|_to)?$/) ?? [];
  if (end) return { [`view.${place}`]: state.frame.swept[place === "first" ? 0 : 1] };
  return place ? { [`${path}_from`]: null, [`${path}_to`]: null } : {};
}

/**
 * `edits` maps paths, such as "parameters.K" or "view.tab", to their new values. `held`: the user
 * has not let go. `by` is the control's path, and `rebuilds` names a panel to build afresh.
 */
export function change(edits, { held = false, by, rebuilds } = {}) {
  for (const [path, value] of Object.entries({ ...(by && consequences(by)), ...edits })) addDraft(path, value);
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

export function setView(changes) {
  change(Object.fromEntries(Object.entries(changes).map(([key, value]) => [`view.${key}`, value])));
}

/** Put another version of the scenario in its place. Reset still goes back to what was opened. */
export function replaceScenario(scenario) {
  act({ replace: scenario }, { isFresh: true });
}

/** Open a new scenario, as a file is opened, with these keys of the view. `source` names it in a refusal. */
export function openScenario(scenario, view = {}, source = "The model") {
  act({ scenario, view }, { opens: source });
}
