import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { loadWeightfile } from '../interop/store.ts';
import { listRevisions } from '../model/database/database.ts';
import type { Revision } from '../model/database/revisions.ts';
import { EVENT_OPTION, isPath, LOOKUP_OPTIONS } from '../model/identifiers.ts';

export const AVAILABLE_OPTIONS = {
  identifier: {
    type: 'string',
    value: 'ID',
    aliases: ['-i', '-id'],
    help: 'The weightfile to try. Without it, the whole database is listed.',
  },
  ...LOOKUP_OPTIONS,
  ...EVENT_OPTION,
} as const satisfies OptionTable;

export type AvailableOptions = Given<typeof AVAILABLE_OPTIONS>;

export interface AvailableResult {
  /** Whether the identifier loads. Without one, whether the database holds anything. */
  available: boolean;
  /** The file that it loads from, or else why it does not. */
  path?: string;
  reason?: string;
  /** The revisions of the identifier, or of every name if none is given. The oldest comes first. */
  revisions: Revision[];
  warnings: string[];
}

/** Says whether a weightfile can be loaded for an experiment and a run, and lists its revisions. */
export async function available(given: AvailableOptions = {}, listener: Monitor = {}): Promise<AvailableResult> {
  const { identifier, ...lookup } = resolveOptions(AVAILABLE_OPTIONS, given);
  const monitor = recordWarnings(listener);
  const { warnings } = monitor;
  const revisions =
    identifier !== undefined && isPath(identifier) ? [] : await listRevisions(lookup.localdb, identifier);
  if (identifier === undefined) return { available: revisions.length > 0, revisions, warnings };
  try {
    return { available: true, path: (await loadWeightfile(identifier, lookup, monitor)).path, revisions, warnings };
  } catch (error) {
    if (!(error instanceof MvaError)) throw error;
    return { available: false, reason: error.message, revisions, warnings };
  }
}
