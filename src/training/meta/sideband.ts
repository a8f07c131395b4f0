// Sideband subtraction: the signal region is signal, less a region of pure background scaled to the background in it.

import { MvaError } from '../../core/errors.ts';
import type { Sample } from '../../sample/sample.ts';
import { rowsWhere } from '../../table/batch.ts';
import { readFloats } from '../../table/spill.ts';
import { warnOfSample } from '../checks.ts';
import { fitModels } from '../fit.ts';
import type { MetaTraining, TrainingPlan } from '../training.ts';
import type { MetaOptions } from './flags.ts';
import { checkSidebandInputs } from './independence.ts';
import {
  loadData,
  loadTruth,
  refuseAsInput,
  relabelled,
  requiredBy,
  requireNegativeWeights,
  weightOf,
} from './samples.ts';

const REGIONS = { signal: 1, background: 2, subtracted: 3 } as const;

export function sideband(options: MetaOptions): MetaTraining {
  const variable = requiredBy(options.sideband_variable, 'sideband_variable', 'use_sideband_subtraction');
  const files = requiredBy(options.sideband_mc_files, 'sideband_mc_files', 'use_sideband_subtraction');
  return {
    files,
    labelled: files,
    extraIdentifiers: () => [],
    async run(plan) {
      requireNegativeWeights(plan);
      refuseAsInput(plan, variable, 'sideband_variable');
      const simulation = await loadTruth(plan, files, variable);
      const data = await loadData(plan, plan.sources, { spectators: [variable, ...(plan.spec.spectators ?? [])] });
      const [regions, ...spectators] = data.spectators;
      const factors = regionFactors(plan, variable, data, simulation.sample);

      const independent = await checkSidebandInputs(plan, variable, { truth: simulation, data, regions });

      const rows = rowsWhere(data.rows, (row) => Boolean(factors.get(regions[row])));
      const targets = Float32Array.from(rows, (row) => Number(regions[row] !== REGIONS.background));
      const weights = Float64Array.from(rows, (row) => data.weights[row] * (factors.get(regions[row]) ?? 0));
      const training = { ...plan, sample: relabelled({ ...data, spectators }, rows, targets, weights) };
      warnOfSample(training);
      return { ...(await fitModels(training)), unjudged: !independent };
    },
  };
}

/** With n the weight of the data and m that of simulated signal: 1, (n - m) / n₂ and -(n₁ - m₁) / n₃. */
function regionFactors(
  { monitor }: TrainingPlan,
  variable: string,
  data: Sample,
  simulation: Sample,
): Map<number, number> {
  const n = (region?: number): number => weightOf(data, (row) => !region || data.spectators[0][row] === region);
  const regions = readFloats(simulation.inputs[0]);
  const simulated = (region: number | undefined, signalOnly: boolean): number =>
    weightOf(
      simulation,
      (row) => (!region || regions[row] === region) && (!signalOnly || simulation.targets[row] === 1),
    );
  const m = (region?: number): number => simulated(region, true);
  const shown = (value: number): number => Number(value.toPrecision(6));

  for (const [name, region] of Object.entries(REGIONS)) {
    if (!(n(region) > 0))
      throw new MvaError(`The data has no ${name} region: no weight where '${variable}' is ${region}.`);
    const purity = m(region) / simulated(region, false);
    if (region !== REGIONS.signal && purity > 0.01) {
      monitor.warn?.(
        `Region ${region} of '${variable}' should hold no signal, and has ${(100 * purity).toFixed(1)}% in simulation.`,
      );
    }
  }
  if (!(m(1) > 0)) throw new MvaError(`The simulation has no signal where '${variable}' is 1.`);
  if (n(1) < m(1) || n() <= m()) {
    throw new MvaError(
      `The simulation has more signal (${shown(m())}, with ${shown(m(1))} in region 1) than the data has events ` +
        `(${shown(n())}, with ${shown(n(1))}). Scale it to the data with --weight_variable.`,
    );
  }
  const ratio = simulated(undefined, false) / n();
  if (Math.abs(ratio - 1) > 0.2) {
    monitor.warn?.(
      `The simulation has ${ratio.toPrecision(3)} times the weight of the data, and its signal yield is used as it is. ` +
        'Scale it to the data with --weight_variable.',
    );
  }
  monitor.notice?.(`Subtracting ${shown(n(1) - m(1))} background from the ${shown(n(1))} in the signal region.`);
  return new Map([
    [REGIONS.signal, 1],
    [REGIONS.background, (n() - m()) / n(2)],
    [REGIONS.subtracted, -(n(1) - m(1)) / n(3)],
  ]);
}
