// What must be known about the files of figures before any is drawn.

export const FIGURE_FORMATS = ['pdf', 'svg', 'png'] as const;

export type FigureFormat = (typeof FIGURE_FORMATS)[number];

/** Every format has these words near its start, by which an earlier figure is known. */
export const MADE_BY = 'A figure of mva';
