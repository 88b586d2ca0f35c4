// Moving through a lesson.

import { defineActions } from "../controls/actions.mjs";
import { setView } from "../session/edits.mjs";
import { act } from "../session/requests.mjs";
import { $, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";

export function goTo(stage, student = state.view.student) {
  $(".summary")?.remove();
  act({ lesson: state.view.own_lesson || state.view.lesson, stage, student });
}

export function leaveLesson() {
  const { pins, before } = state.view;
  $(".summary")?.remove();
  setView({ lesson: "", own_lesson: "", student: "", stage: 0, before: false, pins: pins.slice(before ? 1 : 0) });
}

defineActions({
  stage: (stage) => goTo(Number(stage)),
  startHomework() {
    const student = $("#student").value.trim();
    if (student) goTo(0, student);
    else notify(["Type your student number first."], "error");
  },
});
defineActions({ leaveLesson }, { vanishes: true });
