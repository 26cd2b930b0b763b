// Runs the page's scripts in Node as a browser would: in order, in one global scope.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runInThisContext } from "node:vm";

/**
 * A fresh `PartOpt`, after these scripts have run. The document holds only text, by element id.
 * @param {string[]} scripts Paths in assets/, such as "js/scene.js".
 * @param {Record<string, string>} texts
 * @returns {PartOptGlobal}
 */
export function load(scripts = [], texts = {}) {
  /** @param {string} id */
  const getElementById = (id) => (id in texts ? { textContent: texts[id] } : null);
  const document = Object.assign(new EventTarget(), { getElementById });
  Object.assign(globalThis, { window: globalThis, document });
  for (const script of ["00_partopt.js", ...scripts]) {
    const filename = fileURLToPath(new URL(`../../assets/${script}`, import.meta.url));
    runInThisContext(readFileSync(filename, "utf8"), { filename });
  }
  return globalThis.PartOpt;
}
