import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import { locate } from '../../io/sources.ts';
import { type DataFileInfo, describeDataFile } from './data-file.ts';
import { INFO_OPTIONS } from './options.ts';

export type InfoOptions = Given<typeof INFO_OPTIONS>;

export interface InfoResult {
  /** In the order given. `kind` says what a file is, and so which other keys it has. */
  files: DataFileInfo[];
  warnings: string[];
}

/** Says what files hold. */
export async function info(given: InfoOptions, listener: Monitor = {}): Promise<InfoResult> {
  const options = resolveOptions(INFO_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const files: InfoResult['files'] = [];
  for (const location of await locate(options.files)) files.push(await describeDataFile(location, options, monitor));
  return { files, warnings: monitor.warnings };
}
