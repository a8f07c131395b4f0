// sPlot and sideband subtraction assume that, within a class, the inputs are independent of the variable that tells
// the classes apart. These tests look at the simulation, class by class, and at the data.

import type { Sample } from '../../sample/sample.ts';
import { dependenceOn, type Group } from '../../stats/dependence.ts';
import { meanOf, type Population, populationOf, quantilesOf, split, where } from '../../stats/population.ts';
import { readFloats } from '../../table/spill.ts';
import { canRead } from '../../variables/plan.ts';
import type { Training, TrainingPlan } from '../training.ts';
import { loadMetaSample } from './samples.ts';

/** Independent inputs pass this in all but about one test in 30,000. */
const LEAST_SIGMA = 4;
/** A large sample shows a dependence that is too small to matter. */
const LEAST_SIZE = 0.05;
const SLICES = 8;

/** One comparison. The first columns of the sample are the inputs of the training. */
interface Comparison {
  /** Where the dependence is seen, such as "the simulated background". */
  place: string;
  sample: Sample;
  all: Population;
  groups: Group[];
}

/**
 * The simulation with the inputs as well as the variable, which comes last. It may lack them, as the fit needs none.
 */
async function withInputs(
  plan: TrainingPlan,
  { sources, spec }: Training,
  variable: string,
): Promise<Sample | undefined> {
  const variables = [...plan.spec.variables, variable];
  if (sources.every((source) => variables.every((name) => canRead(source, name, spec.manager)))) {
    return loadMetaSample(plan, sources, { ...spec, variables });
  }
  plan.monitor.notice?.(
    `The simulation lacks some inputs, so their independence of '${variable}' is tested on the data alone.`,
  );
  return undefined;
}

const lastInput = ({ inputs }: Sample): Float32Array => readFloats(inputs[inputs.length - 1]);

function classOf(sample: Sample, label: number): Population {
  return where(populationOf(sample.weights, sample.events), (row) => sample.targets[row] === label);
}

/** Slices of equal weight in the last input. */
function slicesOf(sample: Sample, all: Population): Population[] {
  const values = lastInput(sample);
  const edges = quantilesOf(
    values,
    all,
    Array.from({ length: SLICES - 1 }, (_, i) => (i + 1) / SLICES),
  );
  return split(all, SLICES, (row) =>
    Number.isNaN(values[row]) ? -1 : edges.filter((edge) => values[row] > edge).length,
  );
}

/**
 * Whether the inputs pass. `data` has the sPlot variable as its last input, and `purityOf` gives the fit's share of
 * signal.
 */
export async function checkSplotInputs(
  plan: TrainingPlan,
  { variable, advice }: { variable: string; advice: string },
  { truth, data, purityOf }: { truth: Training; data: Sample; purityOf: (row: number) => number },
): Promise<boolean> {
  const simulation = await withInputs(plan, truth, variable);
  const simulated = ['background', 'signal'].flatMap((name, label): Comparison[] => {
    if (!simulation) return [];
    const all = classOf(simulation, label);
    return [
      {
        place: `the simulated ${name}`,
        sample: simulation,
        all,
        groups: slicesOf(simulation, all).map((population) => ({ population })),
      },
    ];
  });
  const all = populationOf(data.weights, data.events);
  const groups = slicesOf(data, all).map((population) => ({ population, purity: meanOf(population, purityOf).value }));
  return report(plan, variable, [...simulated, { place: 'the data', sample: data, all, groups }], 'sPlot', advice);
}

/** Whether the inputs pass. The background must look alike in all three regions, of which the data shows two. */
export async function checkSidebandInputs(
  plan: TrainingPlan,
  variable: string,
  { truth, data, regions }: { truth: Training; data: Sample; regions: Float32Array },
): Promise<boolean> {
  const byRegion = (
    place: string,
    sample: Sample,
    rows: Population,
    values: Float32Array,
    kept: readonly number[],
  ): Comparison => {
    const all = where(rows, (row) => kept.includes(values[row]));
    return {
      place,
      sample,
      all,
      groups: split(all, kept.length, (row) => kept.indexOf(values[row])).map((population) => ({ population })),
    };
  };
  const simulation = await withInputs(plan, truth, variable);
  const comparisons = [
    ...(simulation
      ? [byRegion('the simulated background', simulation, classOf(simulation, 0), lastInput(simulation), [1, 2, 3])]
      : []),
    byRegion('the sidebands of the data', data, populationOf(data.weights, data.events), regions, [2, 3]),
  ];
  return report(plan, variable, comparisons, 'Sideband subtraction', 'Leave such inputs out.');
}

function report(
  { spec, monitor }: TrainingPlan,
  variable: string,
  comparisons: readonly Comparison[],
  method: string,
  advice: string,
): boolean {
  const findings = spec.variables.flatMap((name, i) => {
    const found = comparisons
      .map(({ place, sample, all, groups }) => ({ place, ...dependenceOn(readFloats(sample.inputs[i]), all, groups) }))
      .filter(({ sigma, size }) => sigma > LEAST_SIGMA && size > LEAST_SIZE)
      .sort((a, b) => b.sigma - a.sigma);
    return found
      .slice(0, 1)
      .map(({ place, sigma }) => `'${name}' depends on '${variable}' (${sigma.toFixed(0)}σ in ${place})`);
  });
  if (findings.length === 0) return true;
  monitor.warn?.(
    `${findings.join('; ')}. ${method} needs independent inputs: the model learns '${variable}' in place of the classes, ` +
      `and its weights cannot give an AUC. ${advice}`,
  );
  return false;
}
