import { fileURLToPath } from "node:url";

import js from "@eslint/js";
import globals from "globals";
import ts from "typescript";

const tsconfig = fileURLToPath(new URL("tsconfig.json", import.meta.url));
const { exclude } = ts.readConfigFile(tsconfig, ts.sys.readFile).config;
const NODE = ["eslint.config.js", "tests/js/**"];

/** @type {import("eslint").Linter.Config[]} */
export default [
  { ignores: [".*/", ...exclude] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" } },
  { files: NODE, languageOptions: { globals: globals.nodeBuiltin } },
  {
    ignores: NODE,
    languageOptions: { sourceType: "script", globals: { ...globals.browser, PartOpt: "readonly" } },
    // Classic scripts share one scope, so each keeps its names inside a function.
    rules: { "no-implicit-globals": ["error", { lexicalBindings: true }] },
  },
];
