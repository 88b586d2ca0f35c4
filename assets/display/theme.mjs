// Light or dark: as the system has it, until the user chooses.

import { redrawAll } from "../figures/graph.mjs";
import { $ } from "../session/state.mjs";

const system = matchMedia("(prefers-color-scheme: dark)");
let choice = null;

export function applyTheme() {
  const isDark = (choice ?? system.matches) && !document.documentElement.dataset.printing;
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  $("[data-action=theme]")?.setAttribute("aria-checked", isDark);
  redrawAll();
}

export function toggleTheme() {
  choice = !(choice ?? system.matches);
  applyTheme();
  try {
    localStorage.setItem("harvestlab-dark", choice);
  } catch {
    // Storage may be switched off. The choice then lasts for this visit.
  }
}

try {
  choice = JSON.parse(localStorage.getItem("harvestlab-dark"));
} catch {
  choice = null;
}
system.addEventListener("change", applyTheme);
