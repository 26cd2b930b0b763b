import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { warningsOf } = load(["js/warnings.js"]);

test("the dataset's warnings show until a fit brings its own", () => {
  const opened = { warnings: ["A gap."] };
  const result = { warnings: ["An old fit.", "A gap."], outdated: true };
  assert.equal(warningsOf({ opened: null, result: null }).first, "");
  assert.equal(warningsOf({ opened, result: null }).first, "A gap.");
  assert.deepEqual(warningsOf({ opened, result }), {
    first: "An old fit.",
    rest: ["A gap."],
    count: "1 more warning",
    outdated: true,
  });
  const finding = { misfit: "A poor fit." };
  assert.deepEqual(warningsOf({ opened, result, finding }).rest, ["A gap.", "A poor fit."]);
  assert.deepEqual(warningsOf({ opened, result: null, finding }).rest, []);
});
