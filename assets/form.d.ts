// What the scripts of the settings form add to partopt.d.ts.

/** The values of the settings' controls, by id. */
type Form = Record<string, unknown>;

interface Opened {
  periods: string[];
  covariates: string[];
  /** The rest is there only if a button or a slider asked for the fit. */
  ran?: boolean;
  /** The only fields to fill in. Without it, all are. */
  chosenForUser?: string[] | null;
  typed?: boolean;
  cutByPaper?: boolean;
}

interface Result {
  learnedRho: number | null;
}

interface PageState {
  allPeriods: boolean;
  asking: boolean;
  picked: string | null;
  refusal: string | null;
}

declare var dash_component_api: { getLayout(id: string): { props: Record<string, unknown> } };
declare var dash_clientside: { callback_context: { triggered_id: string }; no_update: object };

interface PartOptGlobal {
  // 00_partopt.js
  posting(body: object): RequestInit;

  // js/numbers.js
  /** 1,000 and 1e3 are a thousand, and 0,5 is a half. Other text comes back as it is. */
  numberIn(typed: unknown): number | string;

  // js/opening.js
  takeTurn(): () => boolean;
  takeIn(opened: Opened, isLatest: () => boolean): Promise<void>;

  // js/settings.js
  /** New values for a box and its slider, one of which has just changed. */
  pairSlider(name: string, log: boolean): unknown[];

  // js/sliders.js
  /** Whether the user moved it, and not a script. */
  sliderMoved(name: string, value: number): boolean;
}
