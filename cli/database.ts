// The three commands of the local database.
import { AVAILABLE_OPTIONS, available } from '../src/commands/available.ts';
import { DOWNLOAD_OPTIONS, download } from '../src/commands/download.ts';
import { UPLOAD_OPTIONS, upload } from '../src/commands/upload.ts';
import type { Validity } from '../src/model/database/revisions.ts';
import { defineCommand } from './command.ts';
import { formatTable } from './text.ts';

function describeValidity({ begin_experiment, begin_run, end_experiment, end_run }: Validity): string {
  const start = `from experiment ${begin_experiment}, run ${begin_run}`;
  if (end_experiment < 0) return `${start} onwards`;
  return `${start} to ${end_run < 0 ? `the end of experiment ${end_experiment}` : `experiment ${end_experiment}, run ${end_run}`}`;
}

export const uploadCommand = defineCommand({
  examples: [
    'mva upload --identifier bdt.json --db_identifier MyBDT',
    'mva upload --identifier bdt.xml --db_identifier MyBDT --begin_experiment 7 --end_experiment 12',
  ],
  options: UPLOAD_OPTIONS,
  run: async (options, monitor) => upload(options, monitor),
  describe: ({ name, revision, validity, path }) =>
    `Stored revision ${revision} of '${name}' as ${path}, valid ${describeValidity(validity)}.`,
});

export const downloadCommand = defineCommand({
  examples: ['mva download --db_identifier MyBDT --identifier bdt.json --experiment 8 --run 120'],
  options: DOWNLOAD_OPTIONS,
  run: async (options, monitor) => download(options, monitor),
  describe: ({ name, revision, validity, path }) =>
    `Wrote ${path}: revision ${revision} of '${name}', valid ${describeValidity(validity)}.`,
});

export const availableCommand = defineCommand({
  examples: ['mva available', 'mva available --identifier MyBDT --experiment 8 --run 120'],
  options: AVAILABLE_OPTIONS,
  run: async (options, monitor) => available(options, monitor),
  describe({ path, reason, revisions }) {
    const rows = revisions.map(({ name, revision, validity }) => [name, revision, describeValidity(validity)]);
    const lines = [
      path && `Available: ${path}`,
      reason && `Not available: ${reason}`,
      rows.length > 0 && formatTable(['name', 'revision', 'valid'], rows),
    ];
    return lines.filter(Boolean).join('\n') || 'The local database is empty.';
  },
  exitCode: ({ reason }) => (reason ? 1 : 0),
});
