import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { numberIn } = load(["js/numbers.js"]);

test("a number is read however it is written", () => {
  const typed = ["1,000", "1e3", " 1 000 ", "1000.", "12,345.5", "0,5", "0,500", "1,5", ".5", 7];
  assert.deepEqual(typed.map(numberIn), [1000, 1000, 1000, 1000, 12345.5, 0.5, 0.5, 1.5, 0.5, 7]);
});

test("other text is left as it is, for the server to name", () => {
  const typed = ["", "learned", "1,2,3", "0x10", "1e999", "5%"];
  assert.deepEqual(typed.map(numberIn), typed);
});
