// What is to be drawn, in terms that need no chart library.

export interface Point {
  x: number;
  y: number | null;
}

export interface Curve {
  points: Point[];
  colour: string;
  /** An area is filled to zero. A band is filled to the curve before it, which is its `floor`. */
  shape?: "area" | "floor" | "band";
  dashed?: boolean;
  thin?: boolean;
  dots?: boolean;
  /** It goes by the scale on the right. */
  right?: boolean;
}

export interface TimeAxis {
  from: number;
  to: number;
  ticks: number[];
}

export interface Figure {
  curves: Curve[];
  /** A shared time axis, which is labelled elsewhere. Without it, the figure has its own, with `titles`. */
  time?: TimeAxis;
  titles?: string[];
  /** The scale on the right is in percent. */
  percent?: boolean;
  /** The least that the scale on the left reaches. */
  atLeast?: number;
}

/** The room for a scale on each side, in pixels. It is the same in every lane, so that their times line up. */
export const GUTTER = 36;
