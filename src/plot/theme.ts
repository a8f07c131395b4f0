// Colours and sizes. Most colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.

export const SIGNAL = '#0072b2';
export const BACKGROUND = '#d55e00';
export const INK = '#000000';
export const MUTED = '#69707a';
export const BLINDED = '#e8ebee';

const PALETTE = ['#009e73', '#e69f00', '#cc79a7', '#56b4e9', '#332288', '#999933', '#882255', '#777777'];

/** A colour for something that is neither signal nor background, such as a model, a fold or a sample. */
export const colorOf = (index: number): string => PALETTE[index % PALETTE.length];

/** From Petroff's palette (arXiv:2107.02270), which is made for colour-blind readers too. Its red is left to signals. */
const STACK_PALETTE = [
  '#3f90da',
  '#ffa90e',
  '#94a4a2',
  '#832db6',
  '#92dadd',
  '#a96b59',
  '#e76300',
  '#b9ac70',
  '#717581',
];

/** A colour for a process in a stack. When the palette is used up, its colours return lighter. */
export function processColorOf(index: number): string {
  const round = Math.floor(index / STACK_PALETTE.length);
  return colorOn([STACK_PALETTE[index % STACK_PALETTE.length], '#ffffff'], round / (round + 1));
}

/** Colours from light to dark, for a sequence such as tighter and tighter cuts. */
export const RAMP = ['#e69f00', '#009e73', '#332288'];

export const channelsOf = (color: string): number[] =>
  [1, 3, 5].map((at) => Number.parseInt(color.slice(at, at + 2), 16));

export const colorFrom = (channels: readonly number[]): string =>
  `#${channels.map((channel) => Math.round(channel).toString(16).padStart(2, '0')).join('')}`;

/** Whether white letters are easier to read on a colour than black ones. */
export function isDark(color: string): boolean {
  const [red, green, blue] = channelsOf(color);
  return 0.299 * red + 0.587 * green + 0.114 * blue < 128;
}

/** The colours of a scale, at equal steps. Those of dots grow lighter all along, and so can be read in grey too. */
export const COLOR_SCALES = {
  signed: [SIGNAL, '#ffffff', BACKGROUND],
  unsigned: ['#ffffff', SIGNAL],
  dots: ['#1f4ea8', '#9a4a9e', '#e0605a', '#f2a80d'],
};

const UNKNOWN_COLOR = '#b4b8bd';

function colorOn(scale: readonly string[], share: number): string {
  if (Number.isNaN(share)) return UNKNOWN_COLOR;
  const place = Math.max(0, Math.min(1, share)) * (scale.length - 1);
  const [from, to] = [Math.floor(place), Math.ceil(place)].map((step) => channelsOf(scale[step]));
  return colorFrom(from.map((channel, i) => channel + (place % 1) * (to[i] - channel)));
}

export const shadeColor = (share: number): string => colorOn(COLOR_SCALES.dots, share);
export const cellColor = (share: number, signed = false): string =>
  colorOn(signed ? COLOR_SCALES.signed : COLOR_SCALES.unsigned, share);

/** A matrix of up to this many columns has room for its numbers. */
export const NUMBERED_COLUMNS = 14;

/** Figures have fixed sizes, so that the screen, the PDF and a downloaded SVG show the same drawing. */
export const FIGURE_WIDTH = { half: 540, wide: 1104 };
