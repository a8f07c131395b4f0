import { extname } from 'node:path';
import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import type { Revision } from '../../weightfile/database/revisions.ts';
import { readDocument, writeDocument } from '../../weightfile/document.ts';
import { checkFile, findRevision, saveWeightfile } from '../../weightfile/store.ts';
import { DOWNLOAD_OPTIONS } from './options.ts';

export type DownloadOptions = Given<typeof DOWNLOAD_OPTIONS>;

/** `path` is the file written. */
export type DownloadResult = Revision & { warnings: string[] };

/** Copies the revision that covers an experiment and a run out of the local database. */
export async function download(given: DownloadOptions, listener: Monitor = {}): Promise<DownloadResult> {
  const { identifier: path, db_identifier, ...lookup } = resolveOptions(DOWNLOAD_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const revision = await findRevision(db_identifier, lookup);
  await checkFile(path, [revision.path]);
  const document = await readDocument(revision.path);

  const stored = document.format.name === 'basf2' ? ['.xml', '.root'] : [document.format.extension];
  if (stored.includes(extname(path)) || !/\.(json|xml|root)$/.test(path)) {
    await writeDocument(path, document.text);
  } else {
    const weightfile = await (await import('../../weightfile/open.ts')).openDocument(document, monitor);
    await saveWeightfile(weightfile, path, lookup, monitor);
  }
  return { ...revision, path, warnings: monitor.warnings };
}
