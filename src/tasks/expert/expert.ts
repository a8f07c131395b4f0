import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import { defaultThreads } from '../../core/threads.ts';
import { checkOutput } from '../../io/output.ts';
import { outputFormat, writeTable } from '../../io/sinks.ts';
import { openSources } from '../../io/sources.ts';
import { loadManager } from '../../variables/definitions.ts';
import type { WithManager } from '../../variables/options.ts';
import { openFarm } from '../batch/open.ts';
import { openScoring } from '../scoring.ts';
import { copiedFields, planCopies } from './copies.ts';
import { EXPERT_OPTIONS } from './options.ts';
import { scoredPart } from './part.ts';

export type ExpertOptions = Given<typeof EXPERT_OPTIONS> & WithManager;

export interface ExpertResult {
  /** The file that was written. */
  path: string;
  rows: number;
  /** Every column of the output. */
  columns: string[];
  /** The columns that hold each model's scores. */
  scores: { identifier: string; columns: string[] }[];
  warnings: string[];
}

/** Writes one row of scores for each input row, in one streaming pass. */
export async function expert(
  { manager: base, ...given }: ExpertOptions,
  listener: Monitor = {},
): Promise<ExpertResult> {
  const monitor = recordWarnings(listener);
  const options = resolveOptions(EXPERT_OPTIONS, given);
  const { outputfile, treename, threads = defaultThreads() } = options;
  outputFormat(outputfile);
  const farm = await openFarm('expert', options, `${outputfile}.batch`, monitor);
  const manager = await loadManager(options, base);
  const sources = await openSources(options.datafiles, { treename, usualTreename: 'variables', threads, monitor });
  const scoring = await openScoring({ ...options, threads }, manager, monitor);
  try {
    await checkOutput(
      outputfile,
      [...sources, ...scoring.models].map(({ path }) => path),
    );
    const bindings = sources.map((source) => scoring.bind(source));
    const copies = planCopies(sources, scoring, options, manager, monitor);
    let parts = sources.map((source, i) => scoredPart(source, bindings[i], copies[i], manager, monitor));
    const fields = [...scoring.fields, ...(await copiedFields(sources, copies, manager, monitor))];
    if (farm) {
      const { scoreOnFarm } = await import('./jobs.ts');
      parts = await scoreOnFarm(farm, { sources, copies, scoring, manager }, options, monitor);
    }

    const total = sources.reduce((sum, { rows }) => sum + (rows ?? Number.NaN), 0) || undefined;
    let rows = 0;
    await writeTable(outputfile, { fields, treename: 'variables', threads }, async (write) => {
      for (const part of parts) {
        await part(async (batch) => {
          await write(batch);
          rows += batch.rows;
          monitor.progress(farm ? 'Merging' : 'Scoring', rows, total);
        });
      }
    });
    const scores = scoring.models.map(({ identifier, names }) => ({ identifier, columns: names }));
    return { path: outputfile, rows, columns: fields.map(({ name }) => name), scores, warnings: monitor.warnings };
  } finally {
    scoring.close();
  }
}
