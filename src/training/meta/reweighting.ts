// Reweighting: the odds of a classifier of data against simulation are the ratio of their densities.

import { listNames, MvaError } from '../../core/errors.ts';
import { resolveOptions } from '../../core/options.ts';
import type { Columns } from '../../io/memory.ts';
import { FASTBDT } from '../../methods/fastbdt.ts';
import { toSevenDigits } from '../../methods/preprocessing/curves.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import type { Sample } from '../../sample/sample.ts';
import { ksTest } from '../../stats/ks.ts';
import { populationOf, split } from '../../stats/population.ts';
import { readFloats } from '../../table/spill.ts';
import { fitModels } from '../fit.ts';
import { loadTraining } from '../plan.ts';
import { type Closure, type MetaTraining, scoresOf, type Training, type TrainingPlan } from '../training.ts';
import { identifierBeside, type MetaOptions } from './flags.ts';
import { oddsOf } from './odds.ts';
import { loadData, loadMetaSample, openFiles, refuseAsInput, requiredBy, weightOf } from './samples.ts';

export function reweighting(options: MetaOptions): MetaTraining {
  const dataFiles = requiredBy(options.reweighting_data_files, 'reweighting_data_files', 'use_reweighting');
  const simulationFiles = requiredBy(options.reweighting_mc_files, 'reweighting_mc_files', 'use_reweighting');
  const switches = options.reweighting_variable ? [options.reweighting_variable] : [];
  const { reweighting_identifier } = options;
  return {
    files: [...dataFiles, ...simulationFiles],
    extraIdentifiers: (identifier) => [
      identifierBeside(identifier, 'boost'),
      ...(reweighting_identifier ? [reweighting_identifier] : []),
    ],
    async run(plan) {
      refuseAsInput(plan, switches[0], 'reweighting_variable');
      const { variables, spectators = [], manager } = plan.spec;
      const loaded = await loadTraining({ ...plan, spec: { ...plan.spec, spectators: [...spectators, ...switches] } });
      const { sample } = loaded;
      const [flags] = sample.spectators.splice(spectators.length);
      const chosen = (row: number): boolean => !flags || flags[row] === 1;
      const normalising = (row: number): boolean => chosen(row) && sample.targets[row] === 0;
      if (!(weightOf(sample, normalising) > 0)) {
        throw new MvaError(`There is no background to reweight${flags ? ` where '${switches[0]}' is 1` : ''}.`);
      }

      const { comparison, yieldRatio } = await dataAgainstSimulation(plan, dataFiles, simulationFiles);
      const { boost, reweighter, closure } = await learnFactor(comparison);
      const [odds] = await scoresOf(plan, reweighter, sample);
      // The background that is reweighted changes its total weight as the data has it over the simulation.
      const weighted = { ...sample, weights: sample.weights.map((weight, row) => weight * odds[row]) };
      const norm = toSevenDigits(weightOf(weighted, normalising) / weightOf(sample, normalising) / yieldRatio);
      if (!(norm > 0)) throw new MvaError('The reweighted background has no positive weight. Use a simpler model.');
      for (const { model } of reweighter.folds)
        Object.assign(model, { norm }, flags && { only_where: variables.length });
      reweighter.variables = [...variables, ...switches];
      reweighter.definitions = { ...reweighter.definitions, ...manager.definitionsFor(switches) };
      reweighter.importance = undefined;
      if (plan.spec.hashed && flags) reweighter.hashed_variables = [...plan.spec.hashed.variables];

      const weights = sample.weights.map((weight, row) => (chosen(row) ? weighted.weights[row] / norm : weight));
      const training = { ...loaded, spec: { ...loaded.spec, spectators }, sample: { ...sample, weights } };
      return {
        ...(await fitModels(training)),
        extras: reweighting_identifier ? [boost, reweighter] : [boost],
        closure,
      };
    },
  };
}

/** Below this p-value of any input, gradient boosting is tried too, since its scores estimate the odds directly. */
const DOUBTFUL_P = 0.3;
/** Divided by the number of inputs, this is the p-value below which a reweighting has not closed. */
const FAILING_P = 0.01;
/** A smaller distance is of no practical weight, however significant a large sample makes it. */
const NEGLIGIBLE_DISTANCE = 0.01;

interface Factor {
  /** The classifier of data against simulation. */
  boost: Weightfile;
  reweighter: Awaited<ReturnType<typeof oddsOf>>;
  closure: Closure[];
}

/** Learns the factor with the chosen method or, where that closes less well, with the defaults of FastBDT. */
async function learnFactor(comparison: Training): Promise<Factor> {
  const { method, monitor } = comparison;
  const largest = ({ closure }: Factor): number => Math.max(...closure.map(({ after }) => after));
  let factor = await factorBy(comparison);
  if (method.name !== FASTBDT.name && factor.closure.some(({ p }) => p < DOUBTFUL_P)) {
    const methodOptions = resolveOptions(FASTBDT.options, {});
    const negativeWeights = comparison.negativeWeights === 'inverse' ? 'signed' : comparison.negativeWeights;
    const other = await factorBy({
      ...comparison,
      method: FASTBDT,
      methodOptions,
      negativeWeights,
      components: undefined,
    });
    if (largest(other) < largest(factor)) {
      monitor.notice?.(`The reweighting is learnt by ${FASTBDT.name}, which closes better here than ${method.name}.`);
      factor = other;
    }
  }
  const open = factor.closure.filter(
    ({ after, p }) => p < FAILING_P / factor.closure.length && after > NEGLIGIBLE_DISTANCE,
  );
  if (open.length > 0) {
    monitor.warn?.(
      `The reweighting does not close: the simulation still differs from the data in ${listNames(open.map(({ variable }) => variable))}. ` +
        'Use a larger model, and check that the simulation covers the range of the data.',
    );
  }
  return factor;
}

/** Each row is weighted by the model that did not see it, so the closure is not flattered where there are folds. */
async function factorBy(comparison: Training): Promise<Factor> {
  const { variables, inputs, targets, weights, events } = comparison.sample;
  const boost = (await fitModels(comparison)).weightfile;
  const reweighter = await oddsOf(comparison, boost);
  const [odds] = await scoresOf(comparison, reweighter, comparison.sample);
  const all = populationOf(weights, events);
  const [simulation, data] = split(all, 2, (row) => targets[row]);
  const reweighted = { ...simulation, weights: weights.map((weight, row) => weight * odds[row]) };
  const closure = inputs.flatMap((column, i) => {
    const values = readFloats(column);
    const [before, after] = [simulation, reweighted].map((population) =>
      ksTest({ values, population }, { values, population: data }),
    );
    return Number.isNaN(after.d) ? [] : { variable: variables[i], before: before.d, after: after.d, p: after.p };
  });
  return { boost, reweighter, closure };
}

/**
 * Builds the training of data, as signal, against simulation. The classes get equal weights, so that the limits on the
 * odds do not depend on the luminosities.
 */
async function dataAgainstSimulation(
  plan: TrainingPlan,
  dataFiles: readonly (string | Columns)[],
  simulationFiles: readonly (string | Columns)[],
): Promise<{ comparison: Training; yieldRatio: number }> {
  const sources = await openFiles(plan, [dataFiles, simulationFiles]);
  const data = await loadData(plan, sources[0], { max_events: 0 });
  const simulation = await loadMetaSample(plan, sources[1], { target: undefined, max_events: 0 });
  const yieldRatio = weightOf(data) / weightOf(simulation);
  if (!(yieldRatio > 0 && yieldRatio < Infinity)) {
    throw new MvaError('Reweighting needs data and simulation of positive total weight. Check --weight_variable.');
  }
  data.targets.fill(1);
  const sample = joined(data, { ...simulation, weights: simulation.weights.map((weight) => weight * yieldRatio) });
  const spec = { ...plan.spec, target: { variable: 'isData', signal_class: '1' } };
  const settings = { ...plan.settings, signal_fraction: undefined };
  return { comparison: { ...plan, settings, spec, sources: sources.flat(), sample }, yieldRatio };
}

function joined(first: Sample, second: Sample): Sample {
  const join = <Values extends Float32Array | Float64Array | Uint8Array>(a: Values, b: Values): Values => {
    const both = new (a.constructor as new (length: number) => Values)(a.length + b.length);
    both.set(a);
    both.set(b, a.length);
    return both;
  };
  return {
    ...first,
    rows: first.rows + second.rows,
    inputs: first.inputs.map((column, i) => join(readFloats(column), readFloats(second.inputs[i]))),
    spectators: first.spectators.map((column, i) => join(column, second.spectators[i])),
    targets: join(first.targets, second.targets),
    weights: join(first.weights, second.weights),
    folds: join(first.folds, second.folds),
    events: first.events && second.events && join(first.events, second.events),
  };
}
