// Turns a document of any format into a weightfile that is safe to score. Nothing in it is ever run.
import type { Monitor } from '../core/monitor.ts';
import type { WeightfileDocument } from './document.ts';
import { readingWeightfile } from './faults.ts';
import { parseWeightfile } from './json.ts';
import { checkWeightfile } from './schema/weightfile.ts';
import { FORMAT, VERSION, type Weightfile } from './weightfile.ts';

export async function openDocument({ path, text, format }: WeightfileDocument, monitor: Monitor): Promise<Weightfile> {
  if (!format.importer) return parseWeightfile(text, path);
  const importer = await format.importer();
  return readingWeightfile(path, () => {
    const { model, options = {}, spectators = [], ...recorded } = importer(text, monitor);
    const weightfile: Weightfile = {
      format: FORMAT,
      version: VERSION,
      ...recorded,
      options,
      spectators,
      definitions: {},
      missing: [],
      folds: [{ model }],
    };
    checkWeightfile(weightfile);
    return weightfile;
  });
}
