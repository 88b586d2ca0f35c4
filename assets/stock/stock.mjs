// The short form for a stock of one's own (layouts/stock/form.py).

import { defineActions } from "../controls/actions.mjs";
import { openScenario, setView } from "../session/edits.mjs";
import { $, $$, make, post, setAttribute } from "../session/state.mjs";
import { LOST } from "../display/status.mjs";

let dialog = null; // kept, so that what was typed is still there next time

function entry({ key, label, help, example }) {
  const input = make("input", { type: "text", name: key, id: `stock-${key}`, placeholder: example, autocomplete: "off" });
  input.setAttribute("aria-describedby", `stock-${key}-help stock-${key}-problem`);
  return make(
    "div",
    {},
    make("label", { htmlFor: input.id }, label),
    input,
    make("small", { id: `stock-${key}-help` }, help),
    make("span", { id: `stock-${key}-problem`, className: "problem", role: "alert" }),
  );
}

function showProblems(form, problems) {
  for (const input of $$("input", form)) {
    setAttribute(input, "aria-invalid", input.name in problems);
    $(".problem", input.parentElement).textContent = problems[input.name] ?? "";
  }
  const others = Object.entries(problems).filter(([key]) => !form.elements.namedItem(key));
  $(":scope > .problem", form).textContent = others.map(([, cause]) => cause).join(" ");
  $("[aria-invalid=true]", form)?.focus();
}

async function submit(form) {
  const reply = await post("_explore", { action: { stock: Object.fromEntries(new FormData(form)) } });
  showProblems(form, reply ? (reply.problems ?? {}) : { "": LOST });
  if (!reply || reply.problems) return;
  dialog.close();
  const { tab, x0, origin } = reply.view;
  openScenario(reply.scenario, { tab, x0, origin }, "Your stock");
}

function build(groups) {
  const toData = make("button", { type: "button", className: "link" }, "Fit them to catch data");
  const close = make("button", { type: "button" }, "Close");
  const form = make(
    "form",
    {},
    make("h2", {}, "Your own stock"),
    make("p", { className: "quiet" }, "Only r and K are needed. You don't know them? ", toData),
    ...groups.map(({ legend, fields }) => make("fieldset", {}, make("legend", {}, legend), ...fields.map(entry))),
    make("span", { className: "problem", role: "alert" }),
    make("div", { className: "actions" }, make("button", { className: "primary" }, "Get advice"), close),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(form);
  });
  close.addEventListener("click", () => dialog.close());
  toData.addEventListener("click", () => {
    dialog.close();
    setView({ tab: "data" });
  });
  $("input", form).autofocus = true;
  return make("dialog", { className: "stock", ariaLabel: "Your own stock" }, form);
}

defineActions({
  ownStock(_, button) {
    dialog ??= document.body.appendChild(build(JSON.parse(button.dataset.form)));
    dialog.showModal();
  },
});
