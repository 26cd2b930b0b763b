import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

test("calls that are made during one become a single later call", async () => {
  const { oneAtATime } = load(["js/sliders.js"]);
  /** @type {string[]} */
  const log = [];
  const call = oneAtATime(async () => {
    log.push("start");
    await Promise.resolve();
    log.push("end");
  });

  await Promise.all([call(), call(), call()]);

  assert.deepEqual(log, ["start", "end", "start", "end"]);
});

test("a call that fails does not block the next", async () => {
  const { oneAtATime } = load(["js/sliders.js"]);
  let calls = 0;
  const call = oneAtATime(() => Promise.reject(new Error(String(++calls))));

  await assert.rejects(call, /1/);
  await assert.rejects(call, /2/);
});
