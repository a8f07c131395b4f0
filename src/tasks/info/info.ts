import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import { type Location, locateFiles } from '../../io/sources.ts';
import { namesWeightfile } from '../../weightfile/store.ts';
import { type DataFileInfo, describeDataFile } from './data-file.ts';
import { INFO_OPTIONS } from './options.ts';
import { summariseWeightfile, type WeightfileInfo } from './weightfile.ts';

export type InfoOptions = Given<typeof INFO_OPTIONS>;

export interface InfoResult {
  /** In the order given. `kind` says what a file is, and so which other keys it has. */
  files: (DataFileInfo | WeightfileInfo)[];
  warnings: string[];
}

/** Says what files hold. */
export async function info(given: InfoOptions, listener: Monitor = {}): Promise<InfoResult> {
  const options = resolveOptions(INFO_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const files: InfoResult['files'] = [];
  for (const word of options.files) {
    const locations: Location[] = (await namesWeightfile(word, options)) ? [{ path: word }] : await locateFiles([word]);
    for (const location of locations) {
      const isWeightfile = await namesWeightfile(location.path, options);
      files.push(
        await (isWeightfile
          ? summariseWeightfile(location.path, options, monitor)
          : describeDataFile(location, options, monitor)),
      );
    }
  }
  return { files, warnings: monitor.warnings };
}
