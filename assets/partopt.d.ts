// The global that the page's scripts share, for the type check. The browser never loads this file.

type Side = "level" | "trend";

/** The values of the settings' controls, by id. */
type Form = Record<string, unknown>;

/** What callbacks/opening.py answers. */
interface Opened {
  exclusion: {
    count: number;
    chosen: { value: string; label: string }[];
    rules: string[];
    columns: string[];
    hasPopulation: boolean;
  };
  warnings: string[];
  model: "recommended" | "paper" | null;
  reasons: string[];
  span: string[];
  windows: Record<string, string[]>;
  periods: string[];
  covariates: string[];
  form: Form;
  fit: string | null;
  /** The rest is there only if a button or a slider asked for the fit. */
  ran?: boolean;
  /** The only fields to fill in. Without it, all are. */
  chosenForUser?: string[] | null;
  typed?: boolean;
  cutByPaper?: boolean;
  outdatedData?: { gone: boolean; text: string; action: string; label: string } | null;
}

/** Maps that are shown instead of a finished fit. */
interface Sketch {
  maps: Record<Side, { labels?: number[] }>;
  provisional?: string; // the id of the fit that they stand in for
}

/** A finished fit: `payloads.particles`, with its id and how it was opened. */
interface Result {
  id: string;
  opened: Opened;
  warnings: string[];
  outdated: boolean;
  learnedRho: number | null;
  sample: { effort: string; seed: number; settled: boolean; given_settings: boolean } | null;
  stretches: { side: Side; pairs: number[][] }[];
}

/** `payloads.finding`, with the fit and the change that it is about. */
interface Finding {
  fit: string;
  change: string | null;
  lead: string;
  series: MapSeries;
  misfit: string;
  namedPlaces: string[];
  ends: string[];
  first: string;
  last: string;
  relative: boolean;
  wholeYears: boolean;
}

/** `map_series.map_series`. Positions run from 0 to 1. */
interface MapSeries {
  title: string;
  periods: string[];
  texts: string[];
  across: number[];
  up: (number | null)[];
  chosen: number[];
}

/** What the routes of a fit's sample answer. */
interface Sampling {
  state: string;
  message: string;
  progress: number;
  effort: string | null;
  seed: number | null;
  given_settings?: boolean | null;
}

/** For each map, its sure borders and outliers: `clusterings.marks`. */
type Marks = Record<Side, { givenSettings: boolean } | null>;

type Point = [number, number];

/** The part of AG Grid's interface that the checked scripts use. */
interface GridRow {
  id: string;
  isSelected(): boolean;
  setSelected(selected: boolean, alone: boolean): void;
}
interface Grid {
  isDestroyed(): boolean;
  getColumnState(): { colId: string; sort: string | null }[];
  applyColumnState(change: object): void;
  getRowNode(id: string): GridRow | undefined;
  deselectAll(): void;
  ensureNodeVisible(row: GridRow, position: null): void;
  ensureIndexVisible(index: number): void;
  getDisplayedRowCount(): number;
  addEventListener(type: string, listener: (event: GridEvent) => unknown): void;
}
interface GridEvent {
  node?: GridRow;
  event?: { key?: string };
  source?: string;
}
/** How a table follows the state. A row is known by its id, which is a number. */
interface GridRules {
  /** The view that the table is in, and the other parts of the state that it is drawn from. */
  view: string;
  keys: (keyof PageState)[];
  selected(): number | null | undefined;
  /** A click, Enter or the space bar. */
  choose(row: number): unknown;
  hover?(row: number): PageState["hover"];
  /** For an order that the state holds: a column, with "-" before it for downwards. */
  sort?(): string;
  sorted?(sort: string | null): unknown;
}
/** What comes back with a panel's contents: `callbacks/panels.py`. */
interface PanelAnswer {
  view: string;
  fit: string;
  key: string;
  stage: string | null;
  error: string;
  /** The job that the panel waits for, or that ended without an answer. */
  job: { id: string; message: string; progress: number } | null;
}
declare var dash_component_api: { getLayout(id: string): { props: Record<string, unknown> } };
declare var dash_clientside: { callback_context: { triggered_id: string }; no_update: object };
declare var dash_ag_grid: { getApiAsync(id: string): Promise<Grid> } | undefined;
declare var dashAgGridFunctions: Record<string, unknown> | undefined;

type Label = { name: string; x: number; y: number };

/** 00_partopt.js says what each field means. Narrow an `unknown` when a checked script reads it. */
interface PageState {
  dataset: string | null;
  fit: string | null;
  particle: number | null;
  layer: string;
  period: string | null;
  area: string | null;
  place: string | null;
  border: string | null;
  tab: string | null;
  model: string | null;
  allPeriods: boolean;
  at: string | null;
  sort: string | null;
  change: string | null;
  scales: string | null;
  other: string | null;
  show: string | null;
  vary: string | null;
  values: string | null;
  runs: string | null;
  district: string | null;
  item: string | null;
  top: string | null;
  by: string | null;
  ending: { fit: string; text: string } | null;
  outlined: number[] | null;
  lit: number[] | null;
  opened: Opened | null;
  geometry: Geometry | null;
  sampling: Sampling | null;
  job: { state: string } | null;
  result: Result | null;
  finding: Finding | null;
  sketch: Sketch | null;
  earlier: Result | null;
  waits: string | null;
  compare: { sameAreas: boolean } | null;
  sweep: unknown;
  scene: (Record<Side, { panel: Panel }> & { query?: { show?: string } }) | null;
  behind: boolean;
  awaited: boolean;
  offline: boolean;
  loading: boolean;
  asking: boolean;
  unsaved: boolean;
  picked: string | null;
  refusal: string | null;
  pin: number | null;
  cluster: { side: Side; area: number } | null;
  hover: { side: Side | null; area: number; row?: boolean; border?: string } | null;
}

/** The part of the state that the address holds. */
type Linked = Pick<
  PageState,
  | "dataset" | "fit" | "model" | "allPeriods" | "cluster"
  | "particle" | "pin" | "layer" | "period" | "area" | "at"
  | "place" | "border" | "tab" | "sort" | "change" | "other" | "show" | "vary" | "values" | "runs"
  | "scales"
  | "item" | keyof ChangeChoices
>;

/** Polylines as `payloads.geometry` sends them: whole steps across and down, in Mercator. */
interface PackedLines {
  origin: Point;
  step: number;
  lengths: number[];
  moves: number[];
}

/** In Mercator degrees, with y downwards. Each box is left, top, right and bottom. */
interface Lines {
  points: Float64Array;
  starts: Int32Array;
  boxes: Float64Array;
}

/** Each polygon's area and number of holes. Its rings follow each other, the outer one first. */
type Polygons = { areas: number[]; holes: number[] };

interface Geometry {
  ids: string[];
  bounds: number[];
  places: [string, number, number][];
  members: Record<string, number[]>;
  polygons: Polygons & { rings: PackedLines };
  edges: { areas: [number, number][]; lines: PackedLines };
}

/** Its size in pixels, its corner in Mercator degrees, and the pixels in a degree. */
type Frame = Record<"width" | "height" | "left" | "top" | "scale", number>;

/** Twice (1 + the area) at each pixel, or 0 outside; plus 1 along the edges. */
type Raster = { pixels: Int32Array; width: number; density: number };

/** The view on screen. Its raster has `density` pixels to each of the frame's, both ways. */
type Drawn = Frame & Raster & { geometry: Geometry; rings: Lines; edges: Lines; traced: string[] };

interface Shapes {
  mercator(lonLat: Point): Point;
  degrees(point: Point): Point;
  unpack(packed: PackedLines): Lines;
  rasterise(rings: Lines, polygons: Polygons, frame: Frame, spare?: Int32Array): Int32Array;
  /** An SVG path; empty if the line is out of sight. */
  trace(lines: Lines, line: number, frame: Frame): string;
  /** `traced` keeps each line's path for as long as the frame stays. */
  paths(lines: Lines, chosen: number[], frame: Frame, traced?: string[]): string[];
  boxOf(rings: Lines, polygons: Polygons, area: number): number[];
}

interface Maps {
  /** Null until the state's geometry is on screen. Another geometry is drawn in the same view. */
  drawn(geometry?: Geometry): Drawn | null;
  /** Zoom, and bring what is at one point of the frame to another. */
  carry(from: Point, to: Point, factor: number): void;
  project(mercator: Point): Point;
  pointOf(side: Side, event: { clientX: number; clientY: number }): Point;
  areaAt(point: Point, geometry?: Geometry): number | null;
  /** West, south, east and north of what is on screen; null if that is the whole map. */
  bounds(): number[] | null;
  /** Bring an area into view, if zooming has left it outside. */
  reveal(area: number): void;
  /** Zoom to some areas, with their surroundings. */
  closeIn(areas: number[]): void;
}

interface Colours {
  fill(
    out: Int32Array,
    raster: Raster,
    look: { palette: string[]; shades: number[]; hatched: number[]; dotted: number[]; ink: string },
  ): void;
  veil(
    out: Int32Array,
    raster: Raster,
    look: { colour: string; opacities: number[]; outside: number },
  ): void;
  paint(canvas: HTMLCanvasElement, drawn: Drawn, painter: (out: Int32Array) => void): void;
}

/** What layouts/definitions.py writes into the page. */
interface Declared {
  layers: Record<string, { help: string; byPeriod: boolean; byChange: boolean }>;
  defaultLayer: string;
  formats: Record<string, { isImage: boolean }>;
  views: Record<string, { tab: string; needs: (keyof PageState)[]; changesByItself?: boolean }>;
  sweeps: Record<string, string>;
  figure: {
    options: FigureOption[];
    starts: Record<string, FigureChoices>;
    formats: Record<string, { label: string; help: string }>;
  };
  scaleOptions: string[];
  areaKeys: string[];
  switches: string[];
}

type Named = { name: string };

interface AddDataFiles {
  /** Each file to read with its companions, which may be among the `earlier` parts. */
  layers<T extends Named>(
    given: T[],
    earlier: T[],
    suffixes: { accept: string[]; companions: string[] },
  ): { whole: T[][]; parts: T[]; lacking: string[] };
  /** In order. An added file replaces one of the same name. */
  joined<T extends Named>(used: T[], added: T[]): T[];
  /** Whether the added files are more of the series in use, such as one more year. */
  continues(used: Named[], added: Named[]): boolean;
}

interface PartOptGlobal {
  addDataFiles: AddDataFiles; // add_data_files.js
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
  posting(body: object): RequestInit;
  periodSpan(ends: unknown[]): string;
  byId(id: string): HTMLElement | null;
  element<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    attributes: Record<string, string | number>,
    ...children: (Node | string)[]
  ): HTMLElementTagNameMap[Tag];
  svg(
    tag: string,
    attributes: Record<string, string | number>,
    ...children: (Node | string)[]
  ): SVGElement;
  written: Map<string, unknown>;
  setProps(id: string, props: Record<string, unknown>): void;
  areaIndex(): number | null;

  // 01_definitions.js
  definitions: {
    defaultLayer: string;
    layer(name: string): Declared["layers"][string];
    format(name: string): Declared["formats"][string];
    views: Declared["views"];
    figure: Declared["figure"];
    scaleOptions: string[];
    isSort(sort: string): boolean;
    defaultSweep: string;
    sweep(name: string): string;
    isSweep(name: string): boolean;
    layerInLink(name: string | null): string;
    fieldProps(name: string, value: unknown): Record<string, unknown>;
  };

  // js/echoes.js
  isEcho(id: string, value: unknown): boolean;

  // js/links.js
  links: {
    read(search: string): Linked;
    write(view: Linked): string;
    changeQuery(first: string | null, last: string | null, relative: boolean): string | null;
    /** The limits and breaks among these parts, with the layer that they are for. */
    scalesQuery(parts: URLSearchParams, layer: string): string | null;
    naming(particle: number | null): Record<string, string | number | undefined>;
  };

  // js/address.js
  go(changes: Partial<PageState>): void;
  amend(changes: Partial<PageState>): void;
  slide(changes: Partial<PageState>): void;

  // js/map_shapes.js, map_view.js and map_colours.js
  shapes: Shapes;
  maps: Maps;
  colours: Colours;

  // 02_grids.js
  grids: {
    follow(table: string, rules: GridRules): void;
    /** The first properties also put the grid, a Dash component as JSON, on the page. */
    fill(table: string, plan: { props: object }, props: Record<string, unknown>): void;
    toTop(table: string): void;
  };

  // 03_connection.js
  /** As `getJson`, but it waits for a server that is out of reach. Only for what may be repeated. */
  getPatiently(path: string, options?: RequestInit): Promise<unknown>;

  // js/area_table.js
  areaSort(): string;

  // js/borders.js
  /** A fit's own marks or, until it has them, those last seen for the same data. */
  marksOf(shown: { evidenceId: string; marks?: Marks } | null): Marks;
  isBorder(labels: number[], area: number, other: number): boolean;
  distanceToLine(point: Point, points: Point[]): number;
  nearestBorder(
    side: Side,
    area: number,
    point: Point,
    wanted: (edge: number) => boolean,
  ): { name: string; distance: number } | null;
  edgesOfBorder(side: Side, name: string | null | undefined, withStretch?: boolean): number[];

  // js/sampling.js
  /** Differs between any two samples of one fit. */
  sampleName(sample?: Omit<Sampling, "state" | "message" | "progress"> | null): string;
  samplingWords(sampling: Sampling | null): string;

  // js/map_series.js
  seriesPath(series: Pick<MapSeries, "across" | "up">): string;

  // js/place.js
  /** The chosen area, or the areas of the chosen place. */
  chosenAreas(): number[];

  // js/places.js
  placed(labels: Label[], frame: { width: number; height: number }): Label[];

  // js/streets.js
  tilesOf(frame: Frame): Record<"z" | "x" | "y" | "left" | "top" | "size", number>[];

  // js/scene.js
  shownParticle(): number | null;
  shownClusters(): { labels: Record<Side, number[]> };

  // js/settings.js
  settings: { current(): Form };
  /** New values for a box and its slider, one of which has just changed. */
  pairSlider(name: string, log: boolean): unknown[];

  // js/numbers.js
  /** 1,000 and 1e3 are a thousand, and 0,5 is a half. Other text comes back as it is. */
  numberIn(typed: unknown): number | string;

  // js/opening.js
  takeTurn(): () => boolean;
  takeIn(opened: Opened, isLatest: () => boolean): Promise<void>;

  // js/sliders.js
  /** Whether the user moved it, and not a script. */
  sliderMoved(name: string, value: number): boolean;
  oneAtATime(work: () => Promise<void>): () => Promise<void>;

  // js/watching.js
  viewer: string;
  watch(fit: string | null): void;
  isActive(job: { state: string } | null): boolean;

  // js/status.js
  tell(message: string, lasting?: boolean): void;

  // js/warnings.js
  warningsOf(state: {
    opened: { warnings: string[] } | null;
    result: { warnings: string[]; outdated: boolean } | null;
    finding?: { misfit: string } | null;
  }): {
    first: string;
    rest: string[];
    count: string;
    outdated: boolean;
  };
}

declare var PartOpt: PartOptGlobal;
