// The words above the plots: the reading of the policy, the status, and any messages.

import { $, make, setText } from "./state.mjs";

/** `status` is ready, working, solving, stopped or refused. The style sheet acts on it. */
export function showStatus(status, text) {
  $("#page").dataset.status = status;
  setText($("#status"), text);
}

export function showProgress(share) {
  $("#progress").value = share;
}

export function showWords(drawing) {
  setText($("#reading"), drawing.reading);
}

export function showMessages(errors, warnings = []) {
  const list = $("#messages");
  const lines = [
    ...errors.map((text) => make("p", { className: "error" }, text)),
    ...warnings.map((text) => make("p", { className: "warning" }, text)),
  ];
  if (list.textContent !== lines.map((line) => line.textContent).join("")) list.replaceChildren(...lines);
}
