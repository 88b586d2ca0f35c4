import js from "@eslint/js";
import { importX } from "eslint-plugin-import-x";
import globals from "globals";

// These predate the linter. They are held only to the rules about imports, until they are rewritten.
const OLDER = ["controls", "fields", "files", "history", "pictures", "state", "theme"];

export default [
  {
    plugins: { "import-x": importX },
    languageOptions: { globals: globals.browser },
    rules: { "import-x/no-cycle": "error", "import-x/named": "error", "import-x/no-unresolved": "error" },
  },
  {
    ignores: OLDER.map((name) => `assets/*/${name}.mjs`),
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "no-eval": "error",
      "no-new-func": "error",
      "no-unused-vars": ["error", { ignoreRestSiblings: true }],
      "no-var": "error",
      "prefer-const": "error",
      // Users' text must stay text.
      "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }],
    },
  },
];
