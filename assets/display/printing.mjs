// Plots are drawn to the size of their boxes, so for print the page is laid out for paper first.

import { drawWaiting } from "./results.mjs";
import { applyTheme } from "./theme.mjs";

addEventListener("beforeprint", () => {
  document.documentElement.dataset.printing = true;
  applyTheme();
  drawWaiting();
});
addEventListener("afterprint", () => {
  delete document.documentElement.dataset.printing;
  applyTheme();
});
