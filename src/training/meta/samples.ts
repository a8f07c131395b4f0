// Reading and rearranging the samples of a meta training.

import { listNames, MvaError } from '../../core/errors.ts';
import { nameOf, type Source } from '../../io/format.ts';
import type { Columns } from '../../io/memory.ts';
import { type Inputs, openSourceGroups } from '../../io/sources.ts';
import { loadSample, type Sample, type SampleSpec } from '../../sample/sample.ts';
import { DEFAULT_WEIGHT } from '../../sample/weights.ts';
import { takeFloats } from '../../table/column.ts';
import { gatherFloats } from '../../table/spill.ts';
import { eventKeys } from '../../variables/events.ts';
import { canRead } from '../../variables/plan.ts';
import { ROW } from '../../variables/special-names.ts';
import type { Training, TrainingPlan } from '../training.ts';

export function requiredBy<Value>(value: Value | undefined, flag: string, by: string): Value {
  if (value === undefined || [value].flat().every((item) => item === ''))
    throw new MvaError(`--${by} needs --${flag}.`);
  return value;
}

export function refuseAsInput({ spec }: TrainingPlan, variable: string | undefined, flag: string): void {
  if (variable === undefined || !spec.variables.includes(variable)) return;
  throw new MvaError(`'${variable}' is the --${flag}, so it cannot be among the --variables.`);
}

/** Opens all lists of files of a meta-training. They are opened behind the --datafiles, because --friends covers both. */
export async function openFiles(
  { settings, threads, monitor }: TrainingPlan,
  lists: readonly Inputs[],
): Promise<Source[][]> {
  // The notices about these files were given when the training was planned.
  const opening = { ...settings, usualTreename: 'ntuple', threads, monitor: { warn: monitor.warn } };
  return (await openSourceGroups([settings.datafiles, ...lists], opening)).slice(1);
}

/** Real data has no target, and may lack the weight of the simulation. */
export function loadData(
  plan: TrainingPlan,
  sources: readonly Source[],
  changes: Partial<SampleSpec>,
): Promise<Sample> {
  const { weight_variable: weight, manager } = plan.spec;
  const lacks = weight && weight !== DEFAULT_WEIGHT && !sources.some((source) => canRead(source, weight, manager));
  if (lacks) plan.monitor.notice?.(`${nameOf(sources[0])} has no '${weight}', so the data has weights of 1.`);
  return loadMetaSample(plan, sources, { target: undefined, ...(lacks && { weight_variable: '' }), ...changes });
}

/** One variable of labelled simulation, with the training's cut and weights. */
export async function loadTruth(
  plan: TrainingPlan,
  files: readonly (string | Columns)[],
  variable: string,
): Promise<Training> {
  const [sources] = await openFiles(plan, [files]);
  const { event_variable, manager, target } = plan.spec;
  const needed = plan.spec.hashed?.variables ?? (event_variable ? [event_variable] : []);
  const numbered = event_variable && sources.every((source) => needed.every((name) => canRead(source, name, manager)));
  const folding = numbered ? {} : { event_variable: undefined, folds: 1 };
  const spec = { ...plan.spec, variables: [variable], spectators: [], max_events: 0, ...folding };
  const sample = await loadMetaSample(plan, sources, spec);
  for (const [k, name] of ['background', 'signal'].entries()) {
    if (weightOf(sample, (row) => sample.targets[row] === k) > 0) continue;
    throw new MvaError(
      `There is no ${name} of positive weight in ${listNames(sources.map(nameOf), 3)}: signal is ` +
        `${target.variable} = ${target.signal_class}. Check --target_variable, --signal_class and --cut.`,
    );
  }
  return { ...plan, sources, spec, sample };
}

export async function loadMetaSample(
  plan: TrainingPlan,
  sources: readonly Source[],
  changes: Partial<SampleSpec>,
): Promise<Sample> {
  const sample = await loadSample(sources, { ...plan.spec, ...changes }, plan.monitor);
  if (sample.rows === 0) throw new MvaError(`${listNames(sources.map(nameOf), 3)} leaves no row to train on.`);
  return sample;
}

export function weightOf({ weights }: Sample, takes: (row: number) => boolean = () => true): number {
  return weights.reduce((sum, weight, row) => (takes(row) ? sum + weight : sum), 0);
}

/** A sample whose row i is `rows[i]`, with a new class and weight. Copies of a row share its fold and its event. */
export function relabelled(sample: Sample, rows: Uint32Array, targets: Float32Array, weights: Float64Array): Sample {
  const numbers = { type: 'float64', values: Float64Array.from(rows) } as const;
  const { events } = sample;
  return {
    ...sample,
    rows: rows.length,
    inputs: sample.inputs.map((column) => gatherFloats(column, rows)),
    spectators: sample.spectators.map((column) => takeFloats(column, rows)),
    targets,
    weights,
    folds: new Uint8Array(rows.length).map((_, i) => sample.folds[rows[i]]),
    events: events ? numbers.values.map((row) => events[row]) : eventKeys(new Map([[ROW, numbers]]), rows.length),
  };
}

/** Refuses a policy that would drop the negative weights, since those subtract the other class. */
export function requireNegativeWeights({ negativeWeights }: TrainingPlan): void {
  if (negativeWeights !== 'ignore' && negativeWeights !== 'absolute') return;
  throw new MvaError(
    `This training subtracts with negative weights, which '${negativeWeights}' would undo. Use --negative_weights signed.`,
  );
}
