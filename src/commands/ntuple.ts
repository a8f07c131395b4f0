import { BATCH_OPTIONS, type Farm, openFarm } from '../batch/farm.ts';
import type { OpenedInputs } from '../batch/jobs/tables.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { bareTreeName } from '../io/locate.ts';
import { checkOutput, pathsOf } from '../io/output.ts';
import { outputFormat, writeTable } from '../io/sinks.ts';
import { openSources } from '../io/sources.ts';
import {
  continuedHistory,
  historyText,
  InputBlocks,
  type SampleHistory,
  stepOf,
  withInputNumbers,
} from '../sample/history.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { DEFAULT_WEIGHT, weightText } from '../sample/weights.ts';
import { mergedFields } from '../skim/columns.ts';
import { chooseLayout, type NtupleLayout, type NtupleSettings, SKIM_OPTIONS } from '../skim/ntuple/layout.ts';
import { warnOfStaleScores, withScores } from '../skim/ntuple/scores.ts';
import { type NtupleInput, NtupleSelection } from '../skim/ntuple/selection.ts';
import { noteHistogramsLeftBehind, replaceableTable } from '../skim/output.ts';
import { openScoring } from '../skim/scoring.ts';
import type { Field } from '../table/column.ts';
import type { CutflowStep } from '../variables/cutflow.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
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

/** Skims files into one new ntuple, in one streaming pass. */
export async function ntuple(given: NtupleOptions, listener: Monitor = {}): Promise<NtupleResult> {
  const { manager: base, ...flags } = given;
  const asked = resolveOptions(NTUPLE_OPTIONS, flags);
  const options = { threads: defaultThreads(), ...asked };
  const { outputfile, identifiers = [], definitions = [], threads } = options;
  const monitor = recordWarnings(listener);
  outputFormat(outputfile);
  const farm = await openFarm('ntuple', asked, `${outputfile}.batch`, monitor);
  const manager = await loadManager(options, base);
  const files = await openSources(options.datafiles, { ...options, usualTreename: USUAL_TREE, threads, monitor });
  const scoring = await openScoring({ ...options, identifiers }, manager, monitor);
  try {
    await checkOutput(
      outputfile,
      [...pathsOf([...files, ...scoring.models]), ...definitions],
      replaceableTable(outputfile),
    );
    const sources = files.map((file) => withScores(withInputNumbers(file), scoring, monitor));
    // The layout adds the names that `NAME=EXPR` gives, which the models must not see.
    const withNewNames = manager.over({});
    // `__hash__` tells only the fold of a row. It is no column to write or to group candidates by.
    const settings = options.event_variable === HASH ? { ...options, event_variable: undefined } : options;
    const layout = chooseLayout(sources, scoring.names, settings, withNewNames, monitor);
    warnOfStaleScores(layout, scoring, monitor);
    return {
      path: outputfile,
      ...(await skim({ sources, scoring, layout, manager: withNewNames }, settings, farm, monitor)),
      warnings: monitor.warnings,
    };
  } finally {
    scoring.close();
  }
}

async function skim(
  work: OpenedInputs & { layout: NtupleLayout },
  options: NtupleSettings & { threads: number },
  farm: Farm | undefined,
  monitor: Required<Monitor>,
): Promise<Pick<NtupleResult, 'rows' | 'columns' | 'cutflow'>> {
  const { sources, layout, manager } = work;
  const { outputfile, seed, threads } = options;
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
  const history = (count: number): string =>
    historyText(historyOfSkim(inputs, layout, options), count, sources.length > 1 ? origins.blocks : undefined);
  await writeTable(outputfile, { fields, treename: tree, threads, history }, async (write) => {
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
  });

  selection.report(inputs);
  noteHistogramsLeftBehind(sources, monitor);
  if (rows === 0) monitor.warn(`No row is left, so ${outputfile} is empty.`);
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

function historyOfSkim(inputs: readonly NtupleInput[], layout: NtupleLayout, options: NtupleSettings): SampleHistory {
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
  };
  return continuedHistory(
    inputs.map(({ source, manager }) => ({
      source,
      step: stepOf('ntuple', { ...facts, weight: weightText(source, layout.weight) }, manager),
    })),
  );
}
