import { MvaError } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type Resolved, resolveOptions } from '../core/options.ts';
import { defaultThreads } from '../core/threads.ts';
import { nameOf } from '../io/format.ts';
import { bareTreeName } from '../io/locate.ts';
import { checkOutput, pathsOf } from '../io/output.ts';
import { outputFormat, writeTables } from '../io/sinks.ts';
import { continuedHistory, historyText, type SampleHistory, stepOf } from '../sample/history.ts';
import { warnOfUnusedNames } from '../sample/preparation.ts';
import { DEFAULT_WEIGHT, weightText } from '../sample/weights.ts';
import { chooseColumns, mergedFields } from '../skim/columns.ts';
import { keptRows, planSplit, planThinning, requireBothClasses } from '../skim/merge/draws.ts';
import { CLASSES, MERGE_MC_OPTIONS, type MergeInput, openMergeInputs, USUAL_TREE } from '../skim/merge/inputs.ts';
import { BOOKKEEPING, Marker } from '../skim/merge/marks.ts';
import { noteHistogramsLeftBehind, replaceableTable } from '../skim/output.ts';
import { columnOf, takeBatch } from '../table/batch.ts';
import { asNumbers } from '../table/convert.ts';
import { mentionedNames } from '../variables/definition.ts';
import { loadManager, type WithManager } from '../variables/definitions.ts';
import { findEventColumn } from '../variables/events.ts';
import type { VariableManager } from '../variables/manager.ts';
import type { Wanted } from '../variables/plan.ts';
import { FILE } from '../variables/special-names.ts';

export type MergeMcOptions = Given<typeof MERGE_MC_OPTIONS> & WithManager;

interface ClassSummary {
  rows: number;
  /** The sum of `__weight__`, not divided by the fraction. */
  weight: number;
  /** The share of the rows that passed the cut which this output holds. */
  fraction: number;
}

export interface MergeMcResult {
  /** `file` is the input's (first) number in `__file__`, and `rows` counts those written. */
  inputs: { name: string; class: 'background' | 'signal'; file: number; rows: number }[];
  /** The merged file or, with `ftest`, the training file and the test file. */
  outputs: { path: string; signal: ClassSummary; background: ClassSummary }[];
  columns: string[];
  warnings: string[];
}

/** Merges signal and background files into one labelled table, or into a training and a test table. */
export async function mergeMc(given: MergeMcOptions, listener: Monitor = {}): Promise<MergeMcResult> {
  const { manager: base, ...flags } = given;
  const options = resolveOptions(MERGE_MC_OPTIONS, flags);
  const {
    fsig,
    ftest,
    fillnan,
    event_variable,
    signalcolumn,
    random_state: seed,
    threads = defaultThreads(),
  } = options;
  if (signalcolumn === '' || BOOKKEEPING.includes(signalcolumn))
    throw new MvaError(`--signalcolumn cannot be '${signalcolumn}'. Choose another name.`);
  const monitor = recordWarnings(listener);
  const paths = outputPaths(options.output, ftest !== undefined);
  const manager = await loadManager(options, base);
  const inputs = await openMergeInputs(options, manager, threads, monitor);
  const sources = inputs.map(({ source }) => source);
  const read = [...pathsOf(sources), ...(options.definitions ?? [])];
  for (const path of paths) {
    const named = path === given.output;
    await checkOutput(path, read, replaceableTable(path, named ? undefined : { column: FILE, command: 'merge-mc' }));
  }

  const names = chooseColumns(sources, options.columns ?? [], [signalcolumn, ...BOOKKEEPING], manager, monitor);
  const copied = await mergedFields(inputs, names, monitor);
  const marker = new Marker(inputs, signalcolumn, { drawn: (fsig ?? ftest) !== undefined, fillnan });
  const fields = [...copied, ...marker.fields];

  const history = (rows: number): string => historyText(historyOfMerge(inputs, names, options, manager), rows);
  const treename = bareTreeName(options.treename) ?? USUAL_TREE;
  const written = new Map(inputs.map((input) => [input, 0]));
  const outputs = await writeTables(paths, { fields, treename, threads, history }, async (writers) => {
    const thinning = fsig === undefined ? undefined : await planThinning(inputs, fsig, seed, monitor);
    const split =
      ftest === undefined ? undefined : await planSplit(inputs, { ftest, event_variable, seed }, thinning, monitor);
    const summaries = paths.map((_, part) =>
      CLASSES.map((_, label): ClassSummary => {
        const kept = label === thinning?.label ? thinning.keep / thinning.from : 1;
        const share = split ? split.rows[part][label] / (split.rows[0][label] + split.rows[1][label]) : 1;
        return { rows: 0, weight: 0, fraction: kept * share };
      }),
    );

    const variablesOf = (input: MergeInput): Wanted[] => [
      ...new Set([...names, ...(split?.columnsOf(input) ?? []), ...marker.variablesOf(input)]),
    ];
    let done = 0;
    for await (const [input, batch] of keptRows(inputs, variablesOf, thinning)) {
      const parts = split?.divide(input, batch).map((rows) => takeBatch(batch, rows)) ?? [batch];
      for (const [part, rows] of parts.entries()) {
        const summary = summaries[part][input.label];
        const marked = marker.mark(input, rows, copied, summary.fraction);
        await writers[part](marked);
        summary.rows += marked.rows;
        for (const weight of asNumbers(columnOf(marked, DEFAULT_WEIGHT), DEFAULT_WEIGHT)) summary.weight += weight;
      }
      written.set(input, (written.get(input) ?? 0) + batch.rows);
      done += batch.rows;
      batch.discard?.();
      monitor.progress('Merging rows', done);
    }
    requireBothClasses(
      inputs,
      summaries[0].map(({ rows }) => rows),
    );
    return summaries.map(([background, signal], part) => ({ path: paths[part], signal, background }));
  });

  marker.report(inputs, monitor);
  noteHistogramsLeftBehind(sources, monitor);
  warnOfUnusedNames(manager, sources, monitor);
  adviseForTeacher(inputs, names, signalcolumn, monitor);
  return {
    inputs: [...written].map(([{ source, label, file }, rows]) => ({
      name: nameOf(source),
      class: CLASSES[label],
      file,
      rows,
    })),
    outputs,
    columns: fields.map(({ name }) => name),
    warnings: monitor.warnings,
  };
}

function outputPaths(output: string, split: boolean): string[] {
  const ending = outputFormat(output).extensions.find((extension) => output.toLowerCase().endsWith(extension)) ?? '';
  const stem = output.slice(0, output.length - ending.length);
  return split ? ['_train', '_test'].map((part) => stem + part + output.slice(stem.length)) : [output];
}

function historyOfMerge(
  inputs: readonly MergeInput[],
  columns: readonly string[],
  { fillnan, random_state: seed }: Resolved<typeof MERGE_MC_OPTIONS>,
  manager: VariableManager,
): SampleHistory {
  // --fsig and --ftest draw at random and record their share in a column, so they change no distribution.
  const selections = fillnan ? ['--fillnan'] : [];
  return continuedHistory(
    inputs.map(({ source, label, cut, weight }) => ({
      source,
      class: CLASSES[label],
      step: stepOf('merge-mc', { cuts: [cut], weight: weightText(source, weight), columns, selections, seed }, manager),
    })),
  );
}

/** Points out what would otherwise come as a surprise in the training. */
function adviseForTeacher(
  inputs: readonly MergeInput[],
  names: readonly string[],
  label: string,
  monitor: Monitor,
): void {
  const event = findEventColumn(inputs[0].source);
  if (event !== undefined && !names.some((name) => mentionedNames(event).includes(name)))
    monitor.notice?.(`The output lacks the event number '${event}', from which the teacher makes its folds.`);
  if (names.includes('isSignal'))
    monitor.notice?.(`The teacher takes 'isSignal' as its target, unless it is given --target_variable ${label}.`);
}
