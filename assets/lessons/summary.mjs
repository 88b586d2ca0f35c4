// The end of a lesson: the student's answers, their marks, and the file to hand in.

import { answerTo, forget } from "./answers.mjs";
import { goTo, leaveLesson } from "./stages.mjs";
import { defineActions } from "../controls/actions.mjs";
import { save } from "../files/files.mjs";
import { startJob } from "../session/job.mjs";
import { refresh } from "../session/requests.mjs";
import { render } from "../display/render.mjs";
import { $, $$, make, state } from "../session/state.mjs";

const FORMAT = "Harvest Lab answers"; // as layouts/lessons/marking.py expects

const press = (words, onclick, className = "") => make("button", { type: "button", onclick, className }, words);

function entry(ask, { text, strokes }) {
  const question = make("div", { className: "prose" });
  render(question, ask);
  const given = text || (strokes.length ? "Marked on the plot" : "No answer");
  return make("li", {}, question, make("p", {}, make("b", { className: "given" }, given), " ", make("span", { className: "verdict" })));
}

function showMarks(summary, marks) {
  $$(".verdict", summary).forEach((verdict, step) => {
    const { is_right: isRight, right } = marks[step];
    if (isRight !== null) verdict.textContent = isRight ? "✓ Right" : `✗ The answer is ${right}`;
  });
  const marked = marks.filter((mark) => mark.is_right !== null);
  if (marked.length) $("h2", summary).append(`: ${marked.filter((mark) => mark.is_right).length} of ${marked.length} right`);
}

function handInForm({ title, lesson }, answers, isHomework) {
  const name = make("input", { type: "text", required: isHomework, maxLength: 200, autocomplete: "name" });
  const student = make("input", { type: "text", value: state.view.student, readOnly: Boolean(state.view.student), maxLength: 40 });
  const download = make("button", { className: "primary" }, "Download my answers");
  const form = make("form", { className: "actions" }, make("label", {}, "Your name ", name), make("label", {}, "Student number ", student), download);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const content = { format: FORMAT, title, lesson, name: name.value.trim(), student: student.value.trim(), answers };
    save(`${JSON.stringify(content, null, 2)}\n`, "-answers.json", `${content.student} ${content.name} ${title}`);
  });
  return form;
}

function finish(packed) {
  const outline = JSON.parse(packed);
  const { title, asks, isHomework } = outline;
  const given = asks.map((_, step) => answerTo(step));
  const answers = given.map(({ text }) => text);
  const list = make("ol", {}, ...asks.map((ask, step) => entry(ask, given[step])));
  const form = handInForm(outline, answers, isHomework);
  const summary = make("section", { className: "summary", tabIndex: -1 }, make("h2", {}, `Your answers to “${title}”`), list, form);
  const again = () => {
    asks.forEach((_, step) => forget(step));
    goTo(0, "");
  };
  if (isHomework) {
    form.append(press("Clear my answers", again));
    startJob({ name: "ownMarks", answers }, "Checking your answers…", ({ marks }) => {
      showMarks(summary, marks);
      refresh();
    });
  } else leaveLesson();
  form.append(press("Close the summary", () => summary.remove()));
  $(".summary")?.remove();
  $("#lesson").after(summary);
  summary.focus();
}

defineActions({ finish });
addEventListener("popstate", () => $(".summary")?.remove());
