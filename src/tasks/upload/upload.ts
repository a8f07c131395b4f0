import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import { writableDatabase } from '../../weightfile/database/database.ts';
import { addRevision, type Revision } from '../../weightfile/database/revisions.ts';
import { checkValidity } from '../../weightfile/database/validity.ts';
import { readDocument } from '../../weightfile/document.ts';
import { checkName, locateWeightfile } from '../../weightfile/store.ts';
import { UPLOAD_OPTIONS } from './options.ts';

export type UploadOptions = Given<typeof UPLOAD_OPTIONS>;
export type UploadResult = Revision & { warnings: string[] };

/** Adds a weightfile to the local database as a new revision. It is stored as it is, once it is known to load. */
export async function upload(given: UploadOptions, listener: Monitor = {}): Promise<UploadResult> {
  const { identifier, db_identifier: name, localdb, ...validity } = resolveOptions(UPLOAD_OPTIONS, given);
  const monitor = recordWarnings(listener);
  checkName(name);
  checkValidity(validity);
  const document = await readDocument(await locateWeightfile(identifier, { localdb }));
  await (await import('../../weightfile/open.ts')).openDocument(document, monitor);
  const payload = { text: document.text, extension: document.format.extension };
  const revision = await addRevision(await writableDatabase(localdb, name), name, payload, validity);
  return { ...revision, warnings: monitor.warnings };
}
