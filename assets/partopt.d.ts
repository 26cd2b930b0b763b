// The global that the page's scripts share, for the type check. The browser never loads this file.

type Side = "level" | "trend";

/** What callbacks/opening.py answers. */
interface Opened {
  warnings: string[];
  model: "recommended" | "paper" | null;
  reasons: string[];
  span: string[];
  windows: Record<string, string[]>;
  form: Record<string, unknown> | null;
}

/** 00_partopt.js says what each field means. Narrow an `unknown` when a checked script reads it. */
interface PageState {
  dataset: string | null;
  fit: string | null;
  particle: number | null;
  layer: string;
  period: string | null;
  area: string | null;
  tab: string | null;
  model: string | null;
  at: string | null;
  other: string | null;
  show: string | null;
  vary: string | null;
  values: string | null;
  runs: string | null;
  opened: Opened | null;
  geometry: unknown;
  job: unknown;
  result: { id: string; opened: Opened; warnings: string[]; outdated: boolean } | null;
  sketch: unknown;
  compare: unknown;
  sweep: unknown;
  scene: unknown;
  loading: boolean;
  unsaved: boolean;
  pin: number | null;
  cluster: { side: Side; area: number } | null;
  hover: { side: Side; area: number; row?: boolean } | null;
}

/** The part of the state that the address holds. */
type Linked = Pick<
  PageState,
  | "dataset" | "fit" | "model" | "particle" | "pin" | "layer" | "period" | "area" | "at"
  | "tab" | "other" | "show" | "vary" | "values" | "runs"
>;

type MapView = Record<"width" | "height" | "lon" | "lat" | "world", number>;

/** What layouts/definitions.py writes into the page. */
interface Declared {
  layers: Record<string, { help: string; byPeriod: boolean }>;
  defaultLayer: string;
  formats: Record<string, { isImage: boolean }>;
  views: Record<string, { tab: string; needs: string[] }>;
  sweeps: Record<string, string>;
  switches: string[];
}

interface PartOptGlobal {
  // 00_partopt.js
  SIDES: Side[];
  UNREACHABLE: string;
  state: Readonly<PageState>;
  set(changes: Partial<PageState>): void;
  on(
    keys: (keyof PageState)[],
    listener: (state: Readonly<PageState>, changed: (keyof PageState)[]) => void,
  ): void;
  action(name: string, action: (...values: never[]) => unknown): void;
  act(name: string, ...values: unknown[]): void;
  url(path: string): string;
  request(path: string, options?: RequestInit): Promise<Response>;
  getJson(path: string, options?: RequestInit): Promise<unknown>;
  byId(id: string): HTMLElement | null;
  element<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    attributes: Record<string, string | number>,
    ...children: (Node | string)[]
  ): HTMLElementTagNameMap[Tag];
  setProps(id: string, props: Record<string, unknown>): void;
  areaIndex(): number | null;

  // 01_definitions.js
  definitions: {
    defaultLayer: string;
    layer(name: string): Declared["layers"][string];
    format(name: string): Declared["formats"][string];
    views: Declared["views"];
    defaultSweep: string;
    sweep(name: string): string;
    isSweep(name: string): boolean;
    layerInLink(name: string | null): string;
    fieldProps(name: string, value: unknown): Record<string, unknown>;
  };

  // js/links.js
  links: {
    read(search: string): Linked;
    write(view: Linked): string;
  };

  // js/address.js
  go(changes: Partial<PageState>): void;
  amend(changes: Partial<PageState>): void;
  slide(changes: Partial<PageState>): void;

  // js/map_plots.js
  plots: {
    geometry: unknown;
    project(side: Side, point: number[]): [number, number];
    view(side: Side): MapView;
    reveal(area: number): void;
  };

  // js/streets.js
  tilesOf(view: MapView): Record<"z" | "x" | "y" | "left" | "top" | "size", number>[];

  // js/scene.js
  shownParticle(): number | null;

  // js/status.js
  tell(message: string): void;

  // js/warnings.js
  warningsOf(state: {
    opened: { warnings: string[] } | null;
    result: { warnings: string[]; outdated: boolean } | null;
  }): {
    first: string;
    rest: string[];
    count: string;
    outdated: boolean;
  };
}

declare var PartOpt: PartOptGlobal;
