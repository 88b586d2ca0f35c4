// The report.

import { defineActions } from "./actions.mjs";
import { save } from "./files.mjs";
import { htmlReport } from "./pictures.mjs";

defineActions({ report: async () => save(await htmlReport(), ".html") });
