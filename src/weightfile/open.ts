// Opens a weightfile of any format, which is recognised from its content.
import { readFile } from 'node:fs/promises';
import type { Monitor } from '../core/monitor.ts';
import { withFileErrors } from '../io/file-error.ts';
import { parse } from './json.ts';
import type { Weightfile } from './weightfile.ts';

export interface Opened {
  weightfile: Weightfile;
  path: string;
}

export async function openWeightfile(path: string, _monitor: Monitor): Promise<Opened> {
  return { weightfile: parse(await withFileErrors('read', path, () => readFile(path, 'utf8')), path), path };
}
