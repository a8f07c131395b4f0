import { extname } from 'node:path';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { readDocument, writeDocument } from '../interop/document.ts';
import { checkWeightfilePath, saveWeightfile } from '../interop/store.ts';
import type { Revision } from '../model/database/revisions.ts';
import { DB_IDENTIFIER_OPTION, EVENT_OPTION, findRevision, LOOKUP_OPTIONS } from '../model/identifiers.ts';

export const DOWNLOAD_OPTIONS = {
  identifier: {
    type: 'string',
    required: true,
    value: 'FILE',
    aliases: ['-i', '-id'],
    help: "The file to write. A new ending converts the model: .json to mva's format, .xml or .root to basf2's.",
  },
  ...DB_IDENTIFIER_OPTION,
  ...LOOKUP_OPTIONS,
  ...EVENT_OPTION,
} as const satisfies OptionTable;

export type DownloadOptions = Given<typeof DOWNLOAD_OPTIONS>;

/** `path` is the file written. */
export type DownloadResult = Revision & { warnings: string[] };

/** Copies the revision that covers an experiment and a run out of the local database. */
export async function download(given: DownloadOptions, listener: Monitor = {}): Promise<DownloadResult> {
  const { identifier: path, db_identifier, ...lookup } = resolveOptions(DOWNLOAD_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const revision = await findRevision(db_identifier, lookup);
  const document = await readDocument(revision.path);

  const stored = document.format.name === 'basf2' ? ['.xml', '.root'] : [document.format.extension];
  const unchanged = stored.includes(extname(path)) || !/\.(json|xml|root)$/.test(path);
  await checkWeightfilePath(path, [revision.path], unchanged ? document.format.name : undefined);
  if (unchanged) {
    await writeDocument(path, document.text);
  } else {
    const weightfile = await (await import('../interop/open.ts')).openDocument(document, monitor);
    await saveWeightfile(weightfile, path, lookup, monitor);
  }
  return { ...revision, path, warnings: monitor.warnings };
}
