// Paths are relative to the repository's root, where `npm run lint` runs ESLint.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["end2end/test-results/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["public/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["end2end/**", "bench/**", "server/tests/**"],
    languageOptions: { globals: globals.nodeBuiltin },
  },
  // Journeys hand functions to the page.
  {
    files: ["end2end/journeys/**"],
    languageOptions: { globals: globals.browser },
  },
];
