// The words around an answer: the status line, progress, and messages.

import { $, $$, hasTrait, make, setAttribute, setText } from "../session/state.mjs";

export const LOST = "The server does not answer. Your settings are kept.";
export const REFUSED = "Not solved. Any plots are of the last good answer.";

// Warnings and notes stay until the next full answer, so that nothing shifts during a drag.
const messages = { notice: [], error: [], warning: [], note: [] };
let noticeKind = "notice";

/** `status` is ready, live, working, solving, stopped or refused. The style sheet acts on it. */
export function showStatus(status, text) {
  setText($("#status"), text);
  if (status === "live" && $("#page").dataset.status === status) return; // as in each frame of a drag
  setAttribute($("#page"), "data-status", status);
  if (status === "live") showStale(!hasTrait("live"));
  else if (status === "working" || status === "refused") showStale(true);
  for (const button of $$("[data-needs=answer], [data-action=download]:not([value=scenario])")) {
    button.toggleAttribute("disabled", status !== "ready");
  }
}

/** Whether what is drawn is of an earlier question than the one that the page now states. */
export function showStale(isStale) {
  setAttribute($("#page"), "data-stale", isStale);
}

export function showProgress(share) {
  $("#progress").value = share;
}

/** Say something until the user's next change. With no arguments, stop saying it. */
export function notify(lines = [], kind = "notice") {
  if (!lines.length && !messages.notice.length) return;
  noticeKind = kind;
  showMessages({ notice: lines });
  if (lines.length) $("#messages").scrollIntoView({ block: "nearest" });
}

/** Replace the messages of the kinds given: error, warning or note. */
export function showMessages(changes) {
  Object.assign(messages, changes);
  const { note, ...urgent } = messages;
  fill($("#messages"), urgent);
  fill($("#notes"), { note });
}

function fill(list, byKind) {
  const lines = Object.entries(byKind).flatMap(([kind, texts]) =>
    texts.map((text) => make("p", { className: kind === "notice" ? noticeKind : kind }, text)),
  );
  if (list.textContent !== lines.map((line) => line.textContent).join("")) list.replaceChildren(...lines);
}
