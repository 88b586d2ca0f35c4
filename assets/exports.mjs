// Taking figures and their data away.

import { defineActions } from "./actions.mjs";
import { save } from "./files.mjs";
import { picture } from "./pictures.mjs";
import { state } from "./state.mjs";

defineActions({
  exportFigures: async (format) => save(await picture(format), `.${format}`),
  sweepCsv: () => save(state.drawing.csv, "-sweep.csv"),
});
