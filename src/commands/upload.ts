import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { readDocument } from '../interop/document.ts';
import { writableDatabase } from '../model/database/database.ts';
import { addRevision, checkValidity, type Revision } from '../model/database/revisions.ts';
import { checkName, DB_IDENTIFIER_OPTION, LOCALDB_OPTION, locateWeightfile } from '../model/identifiers.ts';
import { serialiseWeightfile } from '../model/serialise.ts';

export const UPLOAD_OPTIONS = {
  identifier: {
    type: 'string',
    required: true,
    value: 'FILE',
    aliases: ['-i', '-id', '--weight_file_name'],
    help: 'The weightfile to store, in any format that mva reads.',
  },
  ...DB_IDENTIFIER_OPTION,
  begin_experiment: {
    type: 'integer',
    min: 0,
    default: 0,
    help: 'The first experiment for which the weightfile is valid.',
  },
  begin_run: { type: 'integer', min: 0, default: 0, help: 'The first run of that experiment.' },
  end_experiment: { type: 'integer', min: -1, default: -1, help: 'The last experiment; -1 leaves the range open.' },
  end_run: {
    type: 'integer',
    min: -1,
    default: -1,
    help: 'The last run of that experiment; -1 includes all its runs.',
  },
  ...LOCALDB_OPTION,
} as const satisfies OptionTable;

export type UploadOptions = Given<typeof UPLOAD_OPTIONS>;
export type UploadResult = Revision & { warnings: string[] };

/** Adds a weightfile to the local database as a new revision. It is stored as it is, once it is known to load. */
export async function upload(given: UploadOptions, listener: Monitor = {}): Promise<UploadResult> {
  const { identifier, db_identifier: name, localdb, ...validity } = resolveOptions(UPLOAD_OPTIONS, given);
  const monitor = recordWarnings(listener);
  checkName(name);
  checkValidity(validity);
  const document = await readDocument(await locateWeightfile(identifier, { localdb }));
  const weightfile = await (await import('../interop/open.ts')).openDocument(document, monitor);
  // The database holds one file for each revision, so a model that lies in several files is stored in our own format.
  const payload = document.format.refersToFiles?.test(document.text)
    ? { text: serialiseWeightfile(weightfile), extension: '.json' }
    : { text: document.text, extension: document.format.extension };
  const revision = await addRevision(await writableDatabase(localdb, name), name, payload, validity);
  return { ...revision, warnings: monitor.warnings };
}
