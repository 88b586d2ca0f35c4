// The words around an answer: the status line, progress, and messages.

import { $, $$, make, setAttribute, setText } from "./state.mjs";

export const LOST = "The server does not answer. Your settings are kept.";

// Warnings and notes stay until the next full answer, so that nothing shifts during a drag.
const messages = { notice: [], error: [], warning: [], note: [] };
let noticeKind = "note";

/** `status` is ready, live, working, solving, stopped or refused. The style sheet acts on it. */
export function showStatus(status, text) {
  setAttribute($("#page"), "data-status", status);
  setText($("#status"), text);
  for (const button of $$("[data-needs=answer], [data-action=download]:not([value=scenario])")) {
    button.disabled = status !== "ready";
  }
}

export function showProgress(share) {
  $("#progress").value = share;
}

/** Say something until the user's next change. With no arguments, stop saying it. */
export function notify(lines = [], kind = "note") {
  noticeKind = kind;
  showMessages({ notice: lines });
}

/** Replace the messages of the kinds given: error, warning or note. */
export function showMessages(changes) {
  Object.assign(messages, changes);
  const lines = Object.entries(messages).flatMap(([kind, texts]) =>
    texts.map((text) => make("p", { className: kind === "notice" ? noticeKind : kind }, text)),
  );
  const list = $("#messages");
  if (list.textContent !== lines.map((line) => line.textContent).join("")) list.replaceChildren(...lines);
}
