// Turns a document of any format into a weightfile that is safe to score. Nothing in it is ever run.
import type { Monitor } from '../core/monitor.ts';
import type { Document } from './document.ts';
import { reading } from './faults.ts';
import { parse } from './json.ts';
import { checkConsistency } from './schema/weightfile.ts';
import { FORMAT, VERSION, type Weightfile } from './weightfile.ts';

export async function openDocument({ path, text, format }: Document, monitor: Monitor): Promise<Weightfile> {
  if (!format.importer) return parse(text, path);
  const importer = await format.importer();
  return reading(path, () => {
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
    checkConsistency(weightfile);
    return weightfile;
  });
}
