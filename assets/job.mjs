// The page's one background job (callbacks/jobs/callback.py).

import { show } from "./answer.mjs";
import { refresh } from "./requests.mjs";
import { hasTrait, setProps, state, workSettings } from "./state.mjs";
import { LOST, notify, showProgress, showStatus } from "./status.mjs";

const PATIENCE_MS = 10000;
// Arrow keys "release" a slider at every press, so a job waits for a short pause.
const PAUSE_MS = 150;

let serial = 0;
let job = null; // { serial, subject, view, words, onDone, timer }
let pause = null;
let abandoned = null; // the subject whose job was cancelled or failed
let kept = null; // the last job's answer: { of, drawing }

/** What the work depends on. */
function subject() {
  return JSON.stringify([state.scenario, state.view.tab, workSettings()]);
}

export function planJob() {
  if (abandoned === subject()) return showStatus("stopped", "The plots do not show the full answer.");
  if (job) return showStatus("solving", job.words); // it is redrawn for the new view when it ends
  clearTimeout(pause);
  const words = hasTrait("uses-main-plots") ? "Solving in full, and checking the error…" : "Computing…";
  pause = setTimeout(() => startJob(undefined, words, showAnswer), PAUSE_MS);
}

const whole = () => JSON.stringify([state.scenario, state.view]);

/** The last job's drawing, if it is of the scenario and view as they now stand. */
export function keptAnswer() {
  return kept?.of === whole() ? kept.drawing : null;
}

function showAnswer({ drawing }, ended) {
  if (ended.view !== JSON.stringify(state.view)) return refresh();
  kept = { of: whole(), drawing };
  show(drawing, { full: true });
  showStatus("ready", drawing.summary);
}

export function startJob(task, words, onDone) {
  const { scenario, view } = state;
  forgetJob();
  job = { serial: ++serial, subject: subject(), view: JSON.stringify(view), task, words, onDone };
  onJobProgress({});
  setProps("job", { data: structuredClone({ serial, task, scenario, view }) });
}

export function stopJob() {
  if (job) setProps("job-cancel", { data: job.serial });
  forgetJob();
}

export function dropStaleJob() {
  clearTimeout(pause);
  if (abandoned !== subject()) abandoned = null;
  if (job?.subject !== subject()) stopJob();
}

function forgetJob() {
  clearTimeout(pause);
  clearTimeout(job?.timer);
  job = null;
}

export function onJobProgress({ serial: of = job?.serial, share = 0, solved, waiting } = {}) {
  if (!job || of !== job.serial) return;
  clearTimeout(job.timer);
  // A hidden tab's timers, and so its polls, may come only once a minute.
  job.timer = setTimeout(() => fail(LOST), document.hidden ? 12 * PATIENCE_MS : PATIENCE_MS);
  showProgress(share);
  showStatus("solving", waiting ? "Waiting for a free place on the server…" : job.words);
  if (solved && !job.isSolved && state.drawing?.coarse) refresh(); // the cache has the curves by now
  job.isSolved ||= solved;
}

export function onJobReply(reply) {
  if (!job || (reply.serial ?? job.serial) !== job.serial) return;
  if (reply.failure) return fail(reply.failure);
  const ended = job;
  forgetJob();
  if (!reply.problems) return ended.onDone(reply, ended);
  state.problems = reply.problems;
  show(null);
  showStatus("refused", "Not solved. The plots show the last good answer.");
}

function fail(cause) {
  notify([cause], "error");
  abandon("The plots do not show the full answer.");
}

export function abandon(words) {
  const wasExtra = job?.task;
  stopJob();
  if (wasExtra) return refresh();
  abandoned = subject();
  showStatus("stopped", words);
}

export function retry() {
  abandoned = null;
  notify();
  showStatus("working", "Updating…");
  refresh();
}
