import type { OptionTable } from '../../core/options.ts';
import { DEFINITION_OPTIONS } from '../../variables/options.ts';
import { IDENTIFIERS_OPTION } from '../../weightfile/options.ts';
import { BATCH_OPTIONS } from '../batch/options.ts';
import { DATA_OPTIONS, OUTPUT_FILE, SCORING_OPTIONS, SEED_OPTION, THREADS_OPTION } from '../shared-options.ts';

export const DEFAULT_MAX_CANDIDATES = 100;

export const NTUPLE_OPTIONS = {
  ...DATA_OPTIONS,
  outputfile: { ...OUTPUT_FILE, required: true, help: 'The new ntuple: .root, .parquet or .csv.' },
  variables: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Columns, patterns, collections, expressions or NAME=EXPR; by default, every column.',
  },
  cut: {
    type: 'string',
    list: true,
    value: 'EXPR',
    help: 'Keep the rows that pass all these cuts. NAME=EXPR names a line of the cutflow.',
  },
  weight_variable: {
    type: 'stringOrNumber',
    value: 'EXPR',
    help: "The weight for the cutflow, which is written as __weight__; by default, the input's __weight__.",
  },
  flatten: { type: 'boolean', default: false, help: 'Write a row for each element of the lists.' },
  event_variables: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Write a row for each event, with these once and --variables as lists over its candidates.',
  },
  maxCandidates: {
    type: 'integer',
    min: 1,
    help: `Write a row for each event, with at most this many candidates; ${DEFAULT_MAX_CANDIDATES} with --event_variables.`,
  },
  rankByHighest: { type: 'string', value: 'EXPR', help: "Keep each event's candidate with the highest value." },
  rankByLowest: { type: 'string', value: 'EXPR', help: "Keep each event's candidate with the lowest value." },
  numBest: { type: 'integer', min: 1, help: 'Keep this many of the ranked candidates in place of one.' },
  sampling: {
    type: 'string',
    list: true,
    value: 'EXPR VALUE:N',
    help: 'Of the rows in which EXPR has a VALUE, keep every Nth, with N times the weight: isSignal 0:10.',
  },
  identifiers: {
    type: 'string',
    list: true,
    value: 'ID',
    aliases: IDENTIFIERS_OPTION.identifiers.aliases,
    help: 'Weightfiles whose scores to add.',
  },
  ...SCORING_OPTIONS,
  event_variable: {
    ...SCORING_OPTIONS.event_variable,
    help: 'The event number, which tells the candidates and the fold of an event; by default, the usual column.',
  },
  ...DEFINITION_OPTIONS,
  ...SEED_OPTION,
  ...THREADS_OPTION,
  ...BATCH_OPTIONS,
} as const satisfies OptionTable;
