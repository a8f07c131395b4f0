import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import { summariseWeightfile, type WeightfileInfo } from '../interop/describe.ts';
import { namesWeightfile } from '../interop/store.ts';
import type { Location } from '../io/format.ts';
import { inputFor, locateFiles } from '../io/locate.ts';
import { DATA_OPTIONS, INPUT_OPTIONS, openSources } from '../io/sources.ts';
import { LOOKUP_OPTIONS } from '../model/identifiers.ts';
import { type DataFileInfo, describeDataFile } from '../skim/describe.ts';

export const INFO_OPTIONS = {
  files: {
    type: 'string',
    list: true,
    required: true,
    value: 'FILE',
    aliases: ['--datafiles', '-data', '--identifiers', '--identifier', '-i', '-id'],
    help: 'Data files, weightfiles or names in the local database. The flag itself may be left out.',
  },
  treename: { ...DATA_OPTIONS.treename, help: 'Describe only this tree.' },
  ...INPUT_OPTIONS,
  columns: {
    type: 'string',
    list: true,
    value: 'NAME',
    aliases: ['--variables'],
    help: 'Describe only these columns. Patterns work.',
  },
  ranges: { type: 'boolean', default: false, help: "Read every value, and add each column's range and NaN count." },
  ...LOOKUP_OPTIONS,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

export type InfoOptions = Given<typeof INFO_OPTIONS>;

export interface InfoResult {
  /** In the order given. `kind` says what a file is, and so which other keys it has. */
  files: (DataFileInfo | WeightfileInfo)[];
  warnings: string[];
}

/** Describes data files and weightfiles. */
export async function info(given: InfoOptions, listener: Monitor = {}): Promise<InfoResult> {
  const options = resolveOptions(INFO_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const files: InfoResult['files'] = [];
  const found: (Location & { isWeightfile: boolean })[] = [];
  for (const word of options.files) {
    const locations: Location[] = (await namesWeightfile(word, options)) ? [{ path: word }] : await locateFiles([word]);
    for (const location of locations)
      found.push({ ...location, isWeightfile: await namesWeightfile(location.path, options) });
  }
  // These flags concern one table of each file, so the files are then opened as any other command opens them.
  const data = found.filter(({ isWeightfile }) => !isWeightfile);
  const opening = { threads: defaultThreads(), ...options, monitor };
  const tables = options.friends || options.skip_missing_trees ? await openSources(data.map(inputFor), opening) : [];
  for (const location of found) {
    if (location.isWeightfile) {
      files.push(await summariseWeightfile(location.path, options, monitor));
      continue;
    }
    const opened = tables.shift();
    if (!opened?.location?.emptyLike) files.push(await describeDataFile(location, { ...options, opened }, monitor));
  }
  return { files, warnings: monitor.warnings };
}
