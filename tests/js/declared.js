// Definitions as the server would write them into the page.

/** @type {Declared} */
export const declared = {
  layers: { mean: { help: "Smoothed.", byPeriod: false, byChange: false }, observed: { help: "", byPeriod: true, byChange: false } },
  defaultLayer: "mean",
  formats: { png: { isImage: true } },
  views: { area: { tab: "areas", needs: [] }, sweep: { tab: "compare", needs: [] } },
  sweeps: { rho: "0.5, 0.9", seed: "0, 1" },
  figure: {
    options: [],
    starts: { Slide: { width_mm: "254" }, Column: { width_mm: "85", title: "", notes: "false" } },
    formats: {},
  },
  scaleOptions: ["level_limits", "level_breaks", "trend_limits", "trend_breaks"],
  areaKeys: ["title", "trend"],
  switches: ["shared_partition"],
};
export const texts = { definitions: JSON.stringify(declared) };
