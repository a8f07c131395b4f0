// The styles of the experiments, and the label that each of them puts on a figure.

export const STYLE_NAMES = ['atlas', 'cms', 'belle2', 'lhcb', 'alice'] as const;

/** What all figures of one command have in common. */
export interface Look {
  style?: (typeof STYLE_NAMES)[number];
  /** As the user typed it, such as "Preliminary, 13 TeV, 139 fb^-1". */
  label?: string;
  /** In fb⁻¹. It is shown if there is a style or a label, unless the label has a luminosity of its own. */
  luminosity?: number;
}
