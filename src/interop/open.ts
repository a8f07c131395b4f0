// Turns a file of any format into a checked weightfile. No code that the file may hold is run.

import { reading } from '../core/damage.ts';
import type { Monitor } from '../core/monitor.ts';
import { parseWeightfile } from '../model/parse.ts';
import { checkWeightfile } from '../model/schema.ts';
import { FORMAT, VERSION, type Weightfile } from '../model/weightfile.ts';
import type { WeightfileDocument } from './document.ts';

export async function openDocument({ path, text, format }: WeightfileDocument, monitor: Monitor): Promise<Weightfile> {
  if (!format.importer) return parseWeightfile(text, path);
  const importer = await format.importer();
  return reading(path, () => {
    const {
      model,
      otherFolds = [],
      options = {},
      spectators = [],
      definitions = {},
      missing = [],
      ...recorded
    } = importer(text, monitor, path);
    const weightfile: Weightfile = {
      format: FORMAT,
      version: VERSION,
      ...recorded,
      options,
      spectators,
      definitions,
      missing,
      folds: [model, ...otherFolds].map((each) => ({ model: each })),
    };
    checkWeightfile(weightfile);
    return weightfile;
  });
}
