// What every export format provides.
import { MvaError } from '../core/errors.ts';
import type { StoredModel } from '../model/model.ts';
import type { Weightfile } from '../model/weightfile.ts';

export interface Exported {
  data: string | Uint8Array;
  /** Each way in which the target's scores differ from ours, as a sentence. */
  limits: string[];
  /** How to call it. */
  usage: string;
}

/** `path` is the file to be. Unless the format holds folds, the weightfile has one. */
export type Exporter = (weightfile: Weightfile, path: string) => Exported;

const KIND_NAMES: Partial<Record<string, string>> = {
  median: "the median of TMVA's AdaBoostR2",
  stacked: "cuts on ranks (FastBDT's purity transformation, LightGBM's zero_as_missing)",
  tmva: "the probability that basf2 makes of TMVA's score",
};

export function cannotHold(target: string, what: StoredModel | string): MvaError {
  const named = typeof what === 'string' ? what : (KIND_NAMES[what.kind] ?? `a ${what.kind} model`);
  return new MvaError(
    `The ${target} export cannot hold ${named}. Apply it with 'mva expert', or choose another format.`,
  );
}
