// The types of the export dialog and of locked colour scales. They merge with partopt.d.ts.

/** One map's heading and scale: `payloads._panels`. */
interface Panel {
  title: string;
  unit: string;
  ends: number[] | null;
  isLocked: boolean;
}

/** One of partopt/maps/options.py. */
interface FigureOption {
  name: string;
  label: string;
  help: string;
  example: string;
  control: string;
  usual: string | null;
  choices?: Record<string, string>;
  limits?: [number, number];
}
/** The options that are set, as a query has them. */
type FigureChoices = Record<string, string>;
/** What server/figures.py answers. */
interface FigurePreview extends Record<"image" | "caption" | "command" | "python" | "advice", string> {
  size: [number, number];
  implied: Record<string, string | boolean>;
}
interface FigureForm {
  started(chosen: FigureChoices, startingPoint: string): FigureChoices;
  changed(chosen: FigureChoices, name: string, value: string): FigureChoices;
  fields(): HTMLElement[];
  /** An error, with each option called by its label. */
  worded(message: string): string;
  fill(form: HTMLFormElement, chosen: FigureChoices, implied: FigurePreview["implied"]): void;
}

interface PartOptGlobal {
  // js/export.js, figure_form.js, scales.js and dialogs.js
  exports: {
    /** The query for an image of what is on screen. */
    imageView(): URLSearchParams;
    /** If not, it tells the user why. */
    isPossible(): boolean;
    download(
      extension: string,
      query: URLSearchParams,
      button: HTMLElement,
      refused: (message: string) => unknown,
    ): Promise<void>;
  };
  figureForm: FigureForm;
  /** The limits and breaks that hold for the layer on show. */
  scales: { locked(): URLSearchParams };
  dialogHeading(dialog: HTMLDialogElement, title: string): HTMLElement;
}
