// The global that the page's scripts share, for the type check. The browser never loads this file.

type Side = "level" | "trend";

/** 00_partopt.js says what each field means. Narrow an `unknown` when a checked script reads it. */
interface PageState {
  dataset: string | null;
  fit: string | null;
  particle: number | null;
  layer: string;
  period: string | null;
  area: string | null;
  tab: string | null;
  opened: { warnings: string[] } | null;
  geometry: unknown;
  job: unknown;
  result: { warnings: string[]; outdated: boolean } | null;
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

/** What layouts/definitions.py writes into the page. */
interface Declared {
  layers: Record<string, { help: string; byPeriod: boolean }>;
  defaultLayer: string;
  formats: Record<string, { isImage: boolean }>;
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
    layerInLink(name: string | null): string;
    fieldProps(name: string, value: unknown): Record<string, unknown>;
  };

  // js/address.js
  go(changes: Partial<PageState>): void;
  amend(changes: Partial<PageState>): void;
  slide(changes: Partial<PageState>): void;

  // js/scene.js
  shownParticle(): number | null;

  // js/status.js
  tell(message: string): void;

  // js/warnings.js
  warningsOf(state: Pick<PageState, "opened" | "result">): {
    first: string;
    rest: string[];
    count: string;
    outdated: boolean;
  };
}

declare var PartOpt: PartOptGlobal;
