// The files that the options of a training name, such as a steering file or the parts of a combination.
import { readFile } from 'node:fs/promises';
import { relative, resolve } from 'node:path';
import { withFileErrors } from '../../core/damage.ts';
import type { OptionTable } from '../../core/options.ts';
import { digest } from '../../io/records.ts';
import { METHOD_OPTIONS } from '../../methods/registry.ts';
import { isPath, locateWeightfile } from '../../model/identifiers.ts';

type Options = Readonly<Record<string, unknown>>;

const ALL_OPTIONS: OptionTable = Object.assign({}, ...Object.values(METHOD_OPTIONS));
const isIdentifier = (name: string): boolean => ALL_OPTIONS[name]?.value === 'ID';
const namesFiles = (name: string): boolean => ALL_OPTIONS[name]?.value === 'FILE' || isIdentifier(name);

/** The options with each path taken from the folder of the analysis. A name in the local database stays. */
export function withPathsFrom(folder: string, options: Options): Options {
  const entries = Object.entries(options).map(([name, value]) => {
    if (!namesFiles(name)) return [name, value];
    const moved = (word: unknown): unknown =>
      typeof word === 'string' && word !== '' && (!isIdentifier(name) || isPath(word))
        ? relative('', resolve(folder, word))
        : word;
    return [name, Array.isArray(value) ? value.map(moved) : moved(value)];
  });
  return Object.fromEntries(entries);
}

/** A checksum of each file that the options name. The trained model depends on these files as it does on the options. */
export async function checksumsOf(options: Options): Promise<string[]> {
  const checksums: string[] = [];
  for (const name of Object.keys(options).filter(namesFiles)) {
    for (const word of [options[name]].flat().filter(Boolean).map(String)) {
      const path = isIdentifier(name) ? await locateWeightfile(word, {}) : word;
      checksums.push(digest(await withFileErrors('read', path, () => readFile(path))));
    }
  }
  return checksums;
}
