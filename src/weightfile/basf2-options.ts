// The training options that a basf2 FastBDT weightfile must state, even for trees that another method grew.
import type { Weightfile } from './weightfile.ts';

/** What such a file states. basf2's teacher refuses a shrinkage of 1, so these are no training's. */
export const UNTRAINED = { nCuts: 2, shrinkage: 1, randRatio: 1, flatnessLoss: -1, sPlot: false };

/** The options, less those that only fill their place. */
export function withoutPlaceholders(options: Weightfile['options']): Weightfile['options'] {
  if (Object.entries(UNTRAINED).some(([name, value]) => options[name] !== value)) return options;
  return Object.fromEntries(Object.entries(options).filter(([name]) => !Object.hasOwn(UNTRAINED, name)));
}
