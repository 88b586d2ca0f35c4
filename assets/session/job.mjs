// The page's one background job (callbacks/jobs/callback.py).

import { show } from "../display/answer.mjs";
import { noteFit, sentView } from "./provenance.mjs";
import { isAccepted, isActing, refresh } from "./requests.mjs";
import { $, hasTrait, setProps, state, workSettings } from "./state.mjs";
import { LOST, REFUSED, notify, showProgress, showStatus } from "../display/status.mjs";

const PATIENCE_MS = 10000;
// Arrow keys "release" a slider at every press, so a job waits for a short pause.
const PAUSE_MS = 150;
// After a fault that may pass, the page asks again at doubling intervals, for about ten minutes.
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 15000;
const MOST_RETRIES = 40;
const UNFINISHED = "The plots do not show the full answer.";

// Lets the server drop this page's earlier jobs, and tell nobody else's from them.
const page = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("");

let serial = 0;
let job = null; // { request, subject, view, words, onDone, status, timer, retries, isFaulty, isSolved }
let pause = null;
const abandoned = new Set(); // the subjects whose jobs were cancelled or failed
let kept = null; // the last job's answer: { of, drawing }

const usesData = () => state.view.tab === "data";
const dataStamp = () => (usesData() ? state.data?.stamp : null);

/** What the work depends on. */
const subject = () => JSON.stringify([state.scenario, state.view.tab, workSettings(), dataStamp()]);

/** What the drawing depends on. */
const whole = () => JSON.stringify([state.scenario, state.view, dataStamp()]);

export function planJob() {
  if (job) return showStatus(...job.status); // it is redrawn for the new view when it ends
  if (abandoned.has(subject())) return showStatus("stopped", UNFINISHED);
  clearTimeout(pause);
  const words = hasTrait("uses-main-plots") ? "Solving in full, and checking the error…" : "Computing…";
  pause = setTimeout(() => begin(undefined, words, showAnswer), PAUSE_MS);
}

/** The last job's drawing, if it is of the scenario and view as they now stand. */
export function keptAnswer() {
  return kept?.of === whole() ? kept.drawing : null;
}

function showAnswer({ drawing }, ended) {
  if (ended.view !== JSON.stringify(state.view)) return refresh();
  kept = { of: whole(), drawing };
  if (isActing()) return undefined; // if the action changes nothing, its reply finds this kept
  show(drawing, { full: true });
  showAnswered(drawing);
}

/** The full answer is on show, so only a job that makes something else is still needed. */
export function showAnswered(drawing) {
  if (usesData()) noteFit(drawing);
  if (job?.request.task) return showStatus(...job.status);
  stopJob();
  return showStatus("ready", drawing.summary);
}

/** A file is of the state in which it was asked for, so later changes do not stop its job. */
const makesFile = () => Boolean(job?.request.task) && job.request.task !== "refine";

/** Have a task done for the state as it stands. `onDone` gets the reply. */
export async function startJob(task, words, onDone) {
  if (!(await isAccepted(task === "refine" ? "A finer grid" : "The file"))) return;
  if (!makesFile()) begin(task, words, onDone);
  else if (JSON.stringify(task) !== JSON.stringify(job.request.task)) notify(["Another file is being made. Ask again when it is done."]);
}

function begin(task, words, onDone) {
  const { scenario, view } = state;
  const data = usesData() || (task?.name ?? task) === "report" ? state.data : null;
  forgetJob();
  const request = structuredClone({ page, task, scenario, view: sentView(), data });
  job = { request, subject: subject(), view: JSON.stringify(view), words, onDone, retries: 0 };
  showProgress(0);
  setStatus("solving", words);
  submit();
}

function submit() {
  job.request = { ...job.request, serial: ++serial };
  expectNews();
  setProps("job", { data: job.request });
}

function setStatus(...status) {
  job.status = status;
  showStatus(...status);
}

function setTimer(action, milliseconds) {
  clearTimeout(job.timer);
  job.timer = setTimeout(action, milliseconds);
}

function expectNews() {
  // A hidden tab's timers, and so its polls, may come only once a minute.
  setTimer(() => askAgainLater(LOST), document.hidden ? 12 * PATIENCE_MS : PATIENCE_MS);
}

/** A full queue is only a longer wait. Any other `cause` is a fault, and shown as one. */
function askAgainLater(cause, { isBusy = false } = {}) {
  if (job.retries >= MOST_RETRIES) return fail(cause);
  if (isBusy) {
    clearFault();
    setStatus("solving", "The server is busy. Waiting for a place in its queue…");
  } else {
    job.isFaulty = true;
    notify([cause], "error");
    setStatus("stopped", `${UNFINISHED} The page will try again.`);
  }
  const delay = Math.min(FIRST_RETRY_MS * 2 ** job.retries++, LONGEST_RETRY_MS);
  setTimer(submit, delay * (0.75 + Math.random() / 2)); // so that a class does not return all at once
}

function clearFault() {
  if (job.isFaulty) notify();
  job.isFaulty = false;
}

function cancel() {
  setProps("job-cancel", { data: Math.random() });
}

export function stopJob() {
  if (job) cancel();
  forgetJob();
}

export function dropStaleJob() {
  clearTimeout(pause);
  if (job?.subject !== subject() && !makesFile()) stopJob();
}

function forgetJob() {
  clearTimeout(pause);
  if (job) clearTimeout(job.timer);
  job = null;
}

const isCurrent = (message) => job && (message.serial ?? job.request.serial) === job.request.serial;

function waitingWords(ahead) {
  const place = ahead ? `, with ${ahead} ${ahead === 1 ? "job" : "jobs"} ahead` : "";
  return `Waiting for a free place on the server${place}…`;
}

export function onJobProgress(progress) {
  // Dash can cancel a job only once it has heard of its start, so an early cancel is repeated.
  if (!job && !progress.ended) cancel();
  if (!isCurrent(progress) || progress.ended) return;
  const { share = 0, solved, waiting, ahead } = progress;
  expectNews();
  clearFault();
  showProgress(share);
  setStatus("solving", waiting ? waitingWords(ahead) : job.words);
  if (solved && !job.isSolved && state.drawing?.coarse) refresh(); // the cache has the curves by now
  job.isSolved ||= solved;
}

export function onJobReply(reply) {
  if (!isCurrent(reply)) return;
  if (reply.passing) return askAgainLater(reply.failure, { isBusy: reply.busy });
  if (reply.failure) return fail(reply.failure);
  const ended = job;
  clearFault();
  forgetJob();
  if (!reply.problems) return ended.onDone(reply, ended);
  if (ended.request.task) {
    notify(["That could not be made.", ...reply.lines], "error");
    return refresh();
  }
  state.problems = reply.problems;
  show(null);
  showStatus("refused", REFUSED);
}

function fail(cause) {
  notify([cause], "error");
  abandon(UNFINISHED);
}

export function abandon(words) {
  const wasExtra = job?.request.task;
  stopJob();
  if (wasExtra) return refresh();
  abandoned.add(subject());
  showStatus("stopped", words);
}

/** A scenario that is opened afresh is solved, even if its last job was cancelled. */
export function forgetAbandoned() {
  abandoned.clear();
}

export function retry() {
  abandoned.delete(subject());
  notify();
  if (job) {
    job.retries = 0;
    setStatus("solving", job.words);
    return submit();
  }
  showStatus("working", "Updating…");
  refresh();
}

// A page that is closed gives up its place. If it comes back from the history, it asks again.
addEventListener("pagehide", () => {
  if (!job) return;
  const prefix = JSON.parse($("#_dash-config").textContent).requests_pathname_prefix;
  navigator.sendBeacon(`${prefix}_leave`, page);
});
