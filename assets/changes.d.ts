// The types of the Changes tab. See partopt.d.ts.

type ChangeChoices = Pick<PageState, "district" | "top" | "by">;
/** What the rows of a view in the Changes tab stand for: `callbacks/changes.py`. */
interface ChangeRows {
  view: string;
  fit: string;
  /** The options of the view's route. */
  query: Record<string, string>;
  asked: Partial<ChangeChoices>;
  mended: Partial<ChangeChoices>;
  outlined?: number[];
  items?: { key: string; areas: number[] | null }[];
  districts?: string[];
  rankings?: Record<string, boolean>;
  most?: number;
  places?: string[];
}

interface PartOptGlobal {
  download(route: string, button: HTMLElement, refused?: (message: string) => void): Promise<void>;
}
