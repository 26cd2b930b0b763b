import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

test("a listener is called once for a change to its keys, and for nothing else", () => {
  const { on, set } = load();
  /** @type {string[][]} */
  const calls = [];
  on(["particle", "pin"], (_, changed) => calls.push(changed));
  set({ particle: 0, layer: "sd" });
  set({ particle: 2, pin: 1 });
  assert.deepEqual(calls, [["particle", "pin"]]);
});

test("each load starts afresh, with only the scripts asked for", () => {
  const first = load(["js/scene.js"]);
  first.set({ unsaved: true });
  assert.equal(typeof first.shownParticle, "function");
  const second = load();
  assert.equal(second.state.unsaved, false);
  assert.equal(second.shownParticle, undefined);
});
