import { BATCH_OPTIONS, type Farm, openFarm } from '../batch/farm.ts';
import type { OpenedInputs } from '../batch/jobs/tables.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import type { Source } from '../io/format.ts';
import { bareTreeName } from '../io/locate.ts';
import { checkOutput, pathsOf } from '../io/output.ts';
import { type Append, outputFormat, type TableOptions, writeTable } from '../io/sinks.ts';
import { openSources } from '../io/sources.ts';
import {
  continuedHistory,
  type HistoryStep,
  historyText,
  InputBlocks,
  type SampleHistory,
  stepOf,
  withInputNumbers,
} from '../sample/history.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { DEFAULT_WEIGHT, FRACTION, weightText } from '../sample/weights.ts';
import { mergedFields } from '../skim/columns.ts';
import { chooseLayout, type NtupleLayout, type NtupleSettings, SKIM_OPTIONS } from '../skim/ntuple/layout.ts';
import { warnOfStaleScores, withScores } from '../skim/ntuple/scores.ts';
import { type NtupleInput, NtupleSelection } from '../skim/ntuple/selection.ts';
import { noteHistogramsLeftBehind, replaceableTable } from '../skim/output.ts';
import { openScoring, scoreOrigins } from '../skim/scoring.ts';
import { columnOf } from '../table/batch.ts';
import { type Column, concatColumns, copyColumn, emptyColumn, type Field } from '../table/column.ts';
import { cast } from '../table/convert.ts';
import { columnNameFor } from '../variables/columns.ts';
import type { CutflowStep } from '../variables/cutflow.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
import type { VariableManager } from '../variables/manager.ts';
import { planRead, type Wanted } from '../variables/plan.ts';
import { HASH } from '../variables/special-names.ts';

export const NTUPLE_OPTIONS = { ...SKIM_OPTIONS, ...BATCH_OPTIONS } as const satisfies OptionTable;

export type NtupleOptions = Given<typeof NTUPLE_OPTIONS> & WithManager;

export interface NtupleResult {
  /** The file that was written. */
  path: string;
  rows: number;
  columns: string[];
  cutflow: CutflowStep[];
  warnings: string[];
}

/** Read where a file has several trees, and written where the input has none to take the name from. */
const USUAL_TREE = 'variables';

/** Where the selected rows go. */
interface Destination {
  /** What messages call it. */
  name: string;
  /** Checks, before the long work, that none of these files would be replaced. */
  check?(inputs: readonly string[]): Promise<void>;
  write(table: TableOptions, fill: (append: Append) => Promise<void>, layout: NtupleLayout): Promise<void>;
  farm?: Farm;
}

/** Skims files into one new ntuple, in one streaming pass. */
export async function ntuple(given: NtupleOptions, listener: Monitor = {}): Promise<NtupleResult> {
  const { manager: base, ...flags } = given;
  const options = resolveOptions(NTUPLE_OPTIONS, flags);
  const { outputfile } = options;
  const monitor = recordWarnings(listener);
  outputFormat(outputfile);
  const destination: Destination = {
    name: outputfile,
    check: (inputs) => checkOutput(outputfile, inputs, replaceableTable(outputfile)),
    write: (table, fill) => writeTable(outputfile, table, fill),
    farm: await openFarm('ntuple', options, `${outputfile}.batch`, monitor),
  };
  const { sources, ...written } = await skimFiles(options, await loadManager(options, base), destination, monitor);
  noteHistogramsLeftBehind(sources, monitor);
  return { path: outputfile, ...written, warnings: monitor.warnings };
}

const { outputfile: _, ...SELECTION_OPTIONS } = SKIM_OPTIONS;

/** @internal */
export const READ_OPTIONS = SELECTION_OPTIONS;

/**
 * @internal The rows that `ntuple` would write, in memory. An expression names its column as it was typed. Of the
 * columns that were not asked for, only those that change the weight of a row are added.
 */
export async function readColumns(given: object, listener: Monitor): Promise<Map<string, Column>> {
  const options = resolveOptions(READ_OPTIONS, given);
  const columns = new Map<string, Column>();
  const destination: Destination = {
    name: 'the table',
    async write({ fields }, fill, layout) {
      const parts = fields.map((field) => [emptyColumn(field)]);
      await fill(async (batch) => {
        // A reader may use the memory of a batch again for the next one.
        for (const [i, { name, type }] of fields.entries())
          parts[i].push(copyColumn(cast(columnOf(batch, name), type, name)));
      });
      for (const [i, { name }] of fields.entries()) {
        const { added, expression = name } = layout.columns[i] ?? {};
        const typed = name === columnNameFor(expression.trim()) ? expression : name;
        if (!added || name === FRACTION) columns.set(typed, concatColumns(parts[i].splice(0)));
      }
    },
  };
  await skimFiles(options, await loadManager(options), destination, recordWarnings(listener));
  return columns;
}

type Skimmed = Pick<NtupleResult, 'rows' | 'columns' | 'cutflow'>;

async function skimFiles(
  asked: NtupleSettings,
  manager: VariableManager,
  destination: Destination,
  monitor: Required<Monitor>,
): Promise<Skimmed & { sources: Source[] }> {
  const options = { threads: defaultThreads(), ...asked };
  const { identifiers = [], definitions = [], threads } = options;
  const files = await openSources(options.datafiles, { ...options, usualTreename: USUAL_TREE, threads, monitor });
  const scoring = await openScoring({ ...options, identifiers }, manager, monitor);
  try {
    await destination.check?.([...pathsOf([...files, ...scoring.models]), ...definitions]);
    const sources = files.map((file) => withScores(withInputNumbers(file), scoring, monitor));
    // The layout adds the names that `NAME=EXPR` gives, which the models must not see.
    const withNewNames = manager.over({});
    // `__hash__` tells only the fold of a row. It is no column to write or to group candidates by.
    const settings = options.event_variable === HASH ? { ...options, event_variable: undefined } : options;
    const layout = chooseLayout(sources, scoring.names, settings, withNewNames, monitor);
    warnOfStaleScores(layout, scoring, monitor);
    return {
      sources,
      ...(await skim({ sources, scoring, layout, manager: withNewNames }, settings, destination, monitor)),
    };
  } finally {
    scoring.close();
  }
}

async function skim(
  work: OpenedInputs & { layout: NtupleLayout },
  options: NtupleSettings & { threads: number },
  destination: Destination,
  monitor: Required<Monitor>,
): Promise<Skimmed> {
  const { sources, layout, manager } = work;
  const { seed, threads } = options;
  const { farm } = destination;
  const selection = new NtupleSelection(layout, options, monitor);
  const inputs: NtupleInput[] = [];
  for (const source of sources) inputs.push(await selection.bind(source, manager));
  warnOfUnusedNames(manager, sources, monitor);

  const readers = sources.map((source) => ({
    source,
    plan: (variables: readonly Wanted[]) => planRead(source, { variables, manager, seed }),
  }));
  const expressions = layout.columns.map(({ expression }) => expression);
  const weighted =
    options.sampling !== undefined || inputs.some(({ weight, treeWeight }) => weight !== undefined || treeWeight !== 1);
  const fields = outputFields(layout, await mergedFields(readers, expressions, monitor), options.flatten, weighted);

  const total = sources.reduce((sum, { rows }) => sum + (rows ?? Number.NaN), 0) || undefined;
  const tree = bareTreeName(sources[0].tree) ?? USUAL_TREE;
  let [read, rows] = [0, 0];
  const parts = farm
    ? await (await import('../batch/jobs/tables.ts')).selectOnFarm(farm, work, options, monitor)
    : inputs.map((input) => selection.partOf(input, (count) => (read += count)));
  const origins = new InputBlocks();
  const scores = await scoreOrigins(work.scoring.models, options);
  const history = (count: number): string =>
    historyText(historyOfSkim(inputs, layout, options, scores), count, sources.length > 1 ? origins.blocks : undefined);
  const fill = async (write: Append): Promise<void> => {
    for (const [i, part] of parts.entries()) {
      origins.startInput();
      await selection.merge(part, async (batch) => {
        origins.add(batch);
        await write(batch);
        rows += batch.rows;
        if (farm) monitor.progress('Merging files', i, parts.length);
        else monitor.progress('Skimming rows', read, total);
      });
    }
  };
  await destination.write({ fields, treename: tree, threads, history }, fill, layout);

  selection.report(inputs);
  if (rows === 0) monitor.warn(`No row is left, so ${destination.name} is empty.`);
  return { rows, columns: fields.map(({ name }) => name), cutflow: selection.cutflow.steps };
}

/** `read` has a field for each column of the layout, as the inputs give it. */
function outputFields(layout: NtupleLayout, read: readonly Field[], flatten: boolean, weighted: boolean): Field[] {
  const own = layout.columns.map(({ name, perEvent }, i) => {
    const gathered = layout.maxCandidates !== undefined && !perEvent;
    return gathered || flatten ? { name, type: read[i].type, list: gathered } : { ...read[i], name };
  });
  const counters = layout.counters.map((name): Field => ({ name, type: 'int32', list: false }));
  return [...own, ...counters, ...(weighted ? [{ name: DEFAULT_WEIGHT, type: 'float64', list: false } as const] : [])];
}

function historyOfSkim(
  inputs: readonly NtupleInput[],
  layout: NtupleLayout,
  options: NtupleSettings,
  scores: HistoryStep['scores'],
): SampleHistory {
  const { flatten, rankByHighest, rankByLowest, numBest, sampling, seed } = options;
  const flags = { flatten, rankByHighest, rankByLowest, numBest, maxCandidates: layout.maxCandidates, sampling };
  const given = Object.entries(flags).filter(([, value]) => value);
  const facts = {
    cuts: layout.cuts.map(({ expression }) => expression),
    columns: layout.columns.map(({ name }) => name),
    replaced: Object.fromEntries(
      layout.columns.flatMap(({ name, expression, overrides }) => (overrides ? [[name, expression]] : [])),
    ),
    selections: given.map(([flag, value]) => [`--${flag}`, value === true ? [] : value].flat().join(' ')),
    seed,
    scores,
  };
  return continuedHistory(
    inputs.map(({ source, manager }) => ({
      source,
      step: stepOf('ntuple', { ...facts, weight: weightText(source, layout.weight) }, manager),
    })),
  );
}
