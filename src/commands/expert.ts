import { BATCH_OPTIONS, openFarm } from '../batch/farm.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads, THREADS_OPTION } from '../core/threads.ts';
import { checkOutput, OUTPUT_FILE, pathsOf } from '../io/output.ts';
import { outputFormat, writeTable } from '../io/sinks.ts';
import { DATA_OPTIONS, openSources } from '../io/sources.ts';
import { IDENTIFIERS_OPTION } from '../model/identifiers.ts';
import { continuedHistory, historyText, stepOf } from '../sample/history.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { copiedFields, planCopies, scoredPart, scoreFields } from '../skim/expert.ts';
import { noteHistogramsLeftBehind, replaceableTable } from '../skim/output.ts';
import { openScoring, SCORING_OPTIONS, scoreOrigins } from '../skim/scoring.ts';
import { DEFINITION_OPTIONS, loadManager, type WithManager } from '../variables/definitions.ts';

export const EXPERT_OPTIONS = {
  identifiers: { ...IDENTIFIERS_OPTION.identifiers, help: 'The weightfiles to apply.' },
  ...DATA_OPTIONS,
  outputfile: { ...OUTPUT_FILE, required: true, help: 'The ROOT, Parquet or CSV file to write.' },
  keep: {
    type: 'string',
    list: true,
    value: 'COLUMN',
    help: 'More columns to copy. Patterns with * and ? work, and so do expressions.',
  },
  copy_target: { type: 'boolean', default: true, help: 'Copy the target of each model, where the data has it.' },
  contributions: {
    type: 'boolean',
    help: 'Add the SHAP value of each variable as SCORE_VARIABLE. With SCORE_bias, they add up to the raw score.',
  },
  ...SCORING_OPTIONS,
  ...DEFINITION_OPTIONS,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;

export type ExpertOptions = Given<typeof EXPERT_OPTIONS> & WithManager;

export interface ExpertResult {
  /** The file that was written. */
  path: string;
  rows: number;
  /** Every column of the output. */
  columns: string[];
  /** The columns that hold each model's scores. */
  scores: {
    identifier: string;
    columns: string[];
    /** With `contributions`: their columns, what they add up to, and whether they are exact TreeSHAP or an estimate. */
    contributions?: { columns: string[]; raw_score: string; exact: boolean };
  }[];
  warnings: string[];
}

/** Writes one row of scores for each input row, in one streaming pass. */
export async function expert(
  { manager: base, ...given }: ExpertOptions,
  listener: Monitor = {},
): Promise<ExpertResult> {
  const monitor = recordWarnings(listener);
  const options = resolveOptions(EXPERT_OPTIONS, given);
  const { outputfile, threads = defaultThreads() } = options;
  outputFormat(outputfile);
  const farm = await openFarm('expert', options, `${outputfile}.batch`, monitor);
  const manager = await loadManager(options, base);
  const sources = await openSources(options.datafiles, { ...options, usualTreename: 'variables', threads, monitor });
  const scoring = await openScoring({ ...options, threads }, manager, monitor, sources);
  try {
    await checkOutput(
      outputfile,
      [...pathsOf([...sources, ...scoring.models]), ...(options.definitions ?? [])],
      replaceableTable(outputfile),
    );
    const scored = scoreFields(sources, scoring, monitor);
    const copies = planCopies(sources, scoring, options, manager, monitor);
    let parts = sources.map((source, i) => scoredPart(source, scoring, copies[i], manager, monitor));
    const fields = [...scored, ...(await copiedFields(sources, copies, manager, monitor))];
    warnOfUnusedNames(manager, sources, monitor);
    if (farm) {
      const { scoreOnFarm } = await import('../batch/jobs/tables.ts');
      parts = await scoreOnFarm(farm, { sources, copies, scoring, manager }, options, monitor);
    }

    const total = sources.reduce((sum, { rows }) => sum + (rows ?? Number.NaN), 0) || undefined;
    let rows = 0;
    const step = stepOf('expert', { scores: await scoreOrigins(scoring.models, options) }, manager);
    const history = (count: number): string =>
      historyText(continuedHistory(sources.map((source) => ({ source, step }))), count);
    await writeTable(outputfile, { fields, treename: 'variables', threads, history }, async (write) => {
      for (const part of parts) {
        await part(async (batch) => {
          await write(batch);
          rows += batch.rows;
          monitor.progress(farm ? 'Merging' : 'Scoring', rows, total);
        });
      }
    });
    noteHistogramsLeftBehind(sources, monitor);
    const scores = scoring.models.map(({ identifier, names, contributions }) => ({
      identifier,
      columns: names,
      ...(contributions && { contributions }),
    }));
    return { path: outputfile, rows, columns: fields.map(({ name }) => name), scores, warnings: monitor.warnings };
  } finally {
    scoring.close();
  }
}
