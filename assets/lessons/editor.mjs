// Writing a lesson on the page. The draft stays in this browser, and layouts/lessons/authoring.py checks it.

import { box, field, menu, press, row, stepFields } from "./fields.mjs";
import { defineActions } from "../controls/actions.mjs";
import { copy, save } from "../files/files.mjs";
import { startJob } from "../session/job.mjs";
import { act, isAccepted, refresh } from "../session/requests.mjs";
import { $, $$, make, state } from "../session/state.mjs";

const STORED = "harvestlab-draft";
const HELP = "Texts take paragraphs, *emphasis*, [links](https://…) and $maths$. {{K}} stands for the value of K.";

const blank = () => ({ title: "", vary: {}, steps: [] });
const unfolded = new WeakSet(); // steps
let draft = recalled() ?? blank();
let mistakes = []; // [step or null, words]
let dialog = null;

function recalled() {
  try {
    return JSON.parse(localStorage.getItem(STORED));
  } catch {
    return null;
  }
}

function keep() {
  try {
    localStorage.setItem(STORED, JSON.stringify(draft));
  } catch {
    say("This browser cannot keep the draft. Download it before you leave.");
  }
}

const asLesson = () => ({ ...draft, markdown: true });

function say(words) {
  if (dialog) $("[role=status]", dialog).textContent = words;
}

/** Without the lesson that may be open, and the pin that it has added. */
function snapshot() {
  const { lesson, own_lesson: own, stage, student, presenting, before, pins, ...view } = state.view;
  return structuredClone({ scenario: state.frame.file, view: { ...view, pins: pins.slice(before ? 1 : 0) } });
}

function errorsOf(step) {
  return mistakes.filter(([at]) => at === step).map(([, words]) => make("p", { className: "error remark", role: "alert" }, words));
}

function preview(index) {
  dialog.close();
  act({ lesson: asLesson(), stage: 2 * index, student: Object.keys(draft.vary).length ? "1" : "" }, { opens: "The lesson" });
}

function stepPart(step, index) {
  const { steps } = draft;
  const move = (by) => () => redraw(steps.splice(index + by, 0, ...steps.splice(index, 1)));
  const tools = row(
    press("Preview", () => preview(index)),
    press("Move up", move(-1), { disabled: index === 0 }),
    press("Move down", move(1), { disabled: index === steps.length - 1 }),
    press("Use the view now on the page", () => {
      redraw(Object.assign(step, snapshot()));
      say(`Step ${index + 1} has the view that is now on the page.`);
    }),
    press("Delete", () => (!step.ask || confirm(`Delete step ${index + 1}?`)) && redraw(steps.splice(index, 1))),
  );
  const heading = make("summary", {}, `Step ${index + 1}. ${step.ask.slice(0, 70)}`);
  const errors = errorsOf(step);
  const part = make("details", { open: unfolded.has(step) || errors.length > 0 }, heading, ...errors, ...stepFields(step, redraw), tools);
  part.addEventListener("toggle", () => unfolded[part.open ? "add" : "delete"](step));
  return part;
}

function varyPart() {
  const { parameters = {} } = draft.scenario ?? draft.steps[0].scenario;
  const rows = Object.entries(draft.vary).map(([name, range]) =>
    row(
      box(`${name} from`, range[0], (text) => (range[0] = text)),
      box(`${name} to`, range[1], (text) => (range[1] = text)),
      press(`Do not vary ${name}`, () => redraw(delete draft.vary[name])),
    ),
  );
  const others = Object.keys(parameters).filter((name) => !(name in draft.vary));
  const add = (name) => {
    const [value] = [parameters[name]].flat();
    redraw((draft.vary[name] = [0.8, 1.2].map((share) => Number((share * value).toPrecision(3))).sort((a, b) => a - b)));
  };
  return [...rows, row(menu("Vary with the student's number", { "": "Choose a parameter…", ...Object.fromEntries(others.map((name) => [name, name])) }, "", add))];
}

/** `deliver` gets the lesson and its link, if the model bears out all that it states. */
function check(deliver) {
  const steps = [...draft.steps];
  if (Object.keys(state.problems).length) return say("Not checked. Go back to the page, and correct what is marked in red there.");
  say("Checking the lesson against the model…");
  return startJob({ name: "saveLesson", lesson: asLesson() }, "Checking the lesson…", (reply) => {
    mistakes = (reply.mistakes ?? []).map(([index, words]) => [steps[index] ?? null, words]);
    refresh();
    open();
    say(mistakes.length ? "Not saved. Correct what is marked in red." : "");
    $(".error", dialog)?.scrollIntoView({ block: "center" });
    if (!mistakes.length) deliver(reply);
  });
}

function download({ lesson }) {
  save(`${JSON.stringify(lesson, null, 2)}\n`, "-lesson.json", lesson.title);
  say("The lesson is checked and downloaded.");
}

async function share({ link }) {
  const address = new URL(`#${link}`, location).href;
  await copy(address, "The lesson's link");
  say("The lesson is checked, and its link is copied.");
  $("[role=status]", dialog).append(" ", make("a", { href: address, target: "_blank" }, "Open it as a student"));
}

const mayReplace = () => !draft.steps.length || confirm("Replace your draft? Download it first if you want to keep it.");

function replace(other) {
  [draft, mistakes] = [other, []];
  open();
}

function takeOpenLesson() {
  if (!mayReplace()) return;
  startJob({ name: "draftLesson" }, "Opening the lesson…", (reply) => {
    refresh();
    replace(reply.draft);
  });
}

function redraw() {
  const hasSteps = draft.steps.length > 0;
  const controls = () => $$("button, input, select, textarea", dialog);
  const [focused, scrolled] = [controls().indexOf(document.activeElement), dialog.scrollTop];
  const intro = hasSteps ? HELP : "Set the page as a step should show it, and choose “Add this view as a step” under Lessons.";
  const footer = row(
    press("Download the lesson", () => check(download), { className: "primary", disabled: !hasSteps }),
    press("Copy its link", () => check(share), { disabled: !hasSteps }),
    ...(state.view.lesson ? [press("Edit the open lesson", takeOpenLesson)] : []),
    press("New lesson", () => mayReplace() && replace(blank())),
    press("Back to the page", () => dialog.close()),
  );
  dialog.replaceChildren(
    make("h2", {}, "Your lesson"),
    make("p", { className: "quiet" }, intro),
    ...errorsOf(null),
    field("Title", make("input", { type: "text", maxLength: 200 }), draft.title, (title) => (draft.title = title)),
    ...draft.steps.map(stepPart),
    ...(hasSteps ? varyPart() : []),
    make("footer", {}, make("p", { role: "status" }), footer),
  );
  controls()[focused]?.focus({ preventScroll: true });
  dialog.scrollTop = scrolled;
  keep();
}

function open() {
  if (!dialog) {
    dialog = document.body.appendChild(make("dialog", { className: "editor", ariaLabel: "Your lesson" }));
    dialog.addEventListener("input", keep);
  }
  redraw();
  if (!dialog.open) dialog.showModal();
}

async function addStep() {
  if (!(await isAccepted("The step"))) return;
  const step = { ask: "", explain: "", shows: "with the question", cover: "nothing", point: "", answer: null, facts: [], ...snapshot() };
  for (const each of draft.steps) unfolded.delete(each);
  unfolded.add(step);
  draft.steps.push(step);
  open();
  $("details:last-of-type textarea", dialog).focus();
}

defineActions({ addStep, editLesson: open });
