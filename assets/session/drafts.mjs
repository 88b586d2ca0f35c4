// Edits that the server has not yet accepted. A late reply cannot undo them, nor can a reload.

import { read, write } from "./state.mjs";

const OF_ONE_MODEL = /^(parameters|switching|transitions|market|end|safety|decisions|catastrophes)\./;
const drafts = new Map(); // path → { value, at }, oldest first
let clock = 0;

/** A request carries this, to tell the edits that it knew of from those made since. */
export const now = () => clock;

export const isDraft = (path) => drafts.has(path);
export const hasDrafts = () => drafts.size > 0;
export const allDrafts = () => Object.fromEntries([...drafts].map(([path, { value }]) => [path, value]));
export const hasDraftsAfter = (time) => [...drafts.values()].some(({ at }) => at > time);

export function addDraft(path, value) {
  write(path, value);
  drafts.delete(path);
  drafts.set(path, { value, at: ++clock });
}

export function acceptDrafts(time) {
  for (const [path, { at }] of drafts) if (at <= time) drafts.delete(path);
}

/** Make the edits again on a scenario and view from the server, unless what they edit has gone. */
export function replayDrafts() {
  for (const [path, { value }] of drafts) {
    if (OF_ONE_MODEL.test(path) && read(path) === undefined) drafts.delete(path);
    else write(path, value);
  }
}
