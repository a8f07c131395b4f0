// The interface that every export format implements.
import { MvaError } from '../core/errors.ts';
import type { StoredModel } from '../model/model.ts';
import type { Weightfile } from '../model/weightfile.ts';

export interface Exported {
  data: string | Uint8Array;
  /** One sentence for each way in which the other program's scores will differ from ours. */
  limits: string[];
  /** Tells the user how to apply the exported file. */
  usage: string;
}

/** `path` is the file that will be written. A format that cannot hold folds is given one fold at a time. */
export type Exporter = (weightfile: Weightfile, path: string) => Exported;

const KIND_NAMES: Partial<Record<string, string>> = {
  median: "the median of TMVA's AdaBoostR2",
  stacked: "categorical splits, FastBDT's purity transformation or LightGBM's zero_as_missing",
  transformed: 'a transformation of the inputs, such as VarTransform or Fisher cuts',
  choice: "a choice between several models, such as TMVA's Category",
  tmva: "the probability that basf2 makes of TMVA's score",
};

export function cannotHold(target: string, what: StoredModel | string): MvaError {
  const named = typeof what === 'string' ? what : (KIND_NAMES[what.kind] ?? `a ${what.kind} model`);
  return new MvaError(
    `The ${target} export cannot hold ${named}. Apply it with 'mva expert', or choose another format.`,
  );
}
