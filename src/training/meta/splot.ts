// Training with sWeights: each row of the data enters twice, once as signal and once as background.

import { resolveOptions } from '../../core/options.ts';
import { COMBINATION } from '../../methods/combination.ts';
import { edgesAtOrBelow } from '../../methods/distribution.ts';
import { PDF } from '../../methods/pdf.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import type { Sample } from '../../sample/sample.ts';
import { rowsWhere } from '../../table/batch.ts';
import { readFloats } from '../../table/spill.ts';
import { warnOfSample } from '../checks.ts';
import { fitModels } from '../fit.ts';
import { type MetaTraining, scoresOf, type Trained, type Training, type TrainingPlan } from '../training.ts';
import { identifierBeside, type MetaOptions } from './flags.ts';
import { checkSplotInputs } from './independence.ts';
import { oddsOf } from './odds.ts';
import {
  loadData,
  loadTruth,
  refuseAsInput,
  relabelled,
  requiredBy,
  requireNegativeWeights,
  weightOf,
} from './samples.ts';
import { boostTerms, fitSplot, type Splot } from './sweights.ts';

/** Is used in place of a weight of zero, which would drop one row of a pair and leave the other alone. */
const NEGLIGIBLE = 1e-12;

export function splot(options: MetaOptions): MetaTraining {
  const { splot_variable: variable = 'M', splot_boosted, splot_combined } = options;
  const files = requiredBy(options.splot_mc_files, 'splot_mc_files', 'use_splot');
  return {
    files,
    labelled: files,
    basf2Obstacle: splot_combined ? 'the combination that --splot_combined makes' : undefined,
    extraIdentifiers: (identifier) =>
      [...(splot_boosted ? ['boost'] : []), ...(splot_combined ? ['splot', 'pdf'] : [])].map((suffix) =>
        identifierBeside(identifier, suffix),
      ),
    async run(plan) {
      requireNegativeWeights(plan);
      refuseAsInput(plan, variable, 'splot_variable');
      const simulation = await loadTruth(plan, files, variable);
      // The sPlot variable is read as one more input, which the combination needs.
      const data = await loadData(plan, plan.sources, { variables: [...plan.spec.variables, variable] });
      const values = readFloats(data.inputs[data.inputs.length - 1]);
      const fit = fitSplot(
        variable,
        { ...data, values },
        { ...simulation.sample, values: readFloats(simulation.sample.inputs[0]) },
      );
      const bins = Array.from(values, (value) => edgesAtOrBelow(fit.edges, value));
      report(plan, variable, fit, data);
      const purityOf = (row: number): number => {
        const [background, signal] = fit.shapes.map((shape, k) => fit.yields[k] * shape[bins[row]]);
        return signal && signal / (signal + background);
      };
      const advice = splot_boosted
        ? '--splot_boosted corrects only part of that, so test the model on labelled simulation.'
        : 'Leave such inputs out, or try --splot_boosted.';
      const independent = await checkSplotInputs(plan, { variable, advice }, { truth: simulation, data, purityOf });

      const boost = splot_boosted ? await boostFactors(plan, fit, data, bins) : undefined;
      const sample = paired(data, (row, k) => fit.sweights[k][bins[row]] * (boost?.factors[row] ?? 1));
      const training = withoutLastInput(plan, sample);
      warnOfSample(training);
      const outcome = {
        ...(await fitModels(training)),
        extras: boost ? [boost.weightfile] : [],
        unjudged: !independent,
      };
      return splot_combined ? combine(outcome, sample, simulation) : outcome;
    },
  };
}

function report({ monitor }: TrainingPlan, variable: string, { yields, range }: Splot, data: Sample): void {
  const [background, signal] = yields.map((value) => Number(value.toPrecision(6)));
  monitor.notice?.(`The fit to '${variable}' finds ${signal} signal and ${background} background in the data.`);
  const values = readFloats(data.inputs[data.inputs.length - 1]);
  const outside = weightOf(data, (row) => values[row] < range[0] || values[row] > range[1]) / weightOf(data);
  if (outside > 0.01) {
    monitor.warn?.(
      `${(100 * outside).toFixed(1)}% of the data lies beyond the simulated range of '${variable}', which biases the sWeights. Use --cut.`,
    );
  }
}

/** Each row as signal and then as background, with its weight times `factor(row, class)`. */
function paired(data: Sample, factor: (row: number, k: number) => number): Sample {
  const kept = rowsWhere(data.rows, (row) => factor(row, 0) !== 0 || factor(row, 1) !== 0);
  const rows = new Uint32Array(2 * kept.length).map((_, i) => kept[i >> 1]);
  const targets = new Float32Array(rows.length).map((_, i) => 1 - (i % 2));
  const weights = new Float64Array(rows.length).map(
    (_, i) => data.weights[rows[i]] * (factor(rows[i], targets[i]) || NEGLIGIBLE * factor(rows[i], 1 - targets[i])),
  );
  return relabelled(data, rows, targets, weights);
}

function withoutLastInput(plan: TrainingPlan, sample: Sample): Training {
  return { ...plan, sample: { ...sample, variables: plan.spec.variables, inputs: sample.inputs.slice(0, -1) } };
}

/**
 * A first model learns q, the place of a row in the signal's cumulative distribution C, from the inputs. The factor
 * (C / q + (1 - C) / (1 - q)) / 2 is then small for the rows whose place the inputs predict well.
 */
async function boostFactors(
  plan: TrainingPlan,
  fit: Splot,
  data: Sample,
  bins: readonly number[],
): Promise<{ weightfile: Weightfile; factors: Float64Array }> {
  const { cumulative, flattening } = boostTerms(fit);
  const sample = paired(
    data,
    (row, k) => flattening[bins[row]] * (k ? cumulative[bins[row]] : 1 - cumulative[bins[row]]),
  );
  const training = withoutLastInput({ ...plan, settings: { ...plan.settings, signal_fraction: undefined } }, sample);
  const { weightfile } = await fitModels(training);
  const [odds] = await scoresOf(plan, await oddsOf(training, weightfile), data);
  const factors = Float64Array.from(odds, (r, row) => {
    const [c, q] = [cumulative[bins[row]], r / (1 + r)];
    return (c / q + (1 - c) / (1 - q)) / 2;
  });
  return { weightfile, factors };
}

/** The score now depends on the sPlot variable, so sWeights can no longer measure it. */
async function combine(outcome: Trained, sample: Sample, simulation: Training): Promise<Trained> {
  const settings = { ...simulation.settings, signal_fraction: undefined, allow_code: true };
  const pdf = await fitModels({
    ...simulation,
    settings,
    method: PDF,
    methodOptions: resolveOptions(PDF.options, {}),
  });
  const parts = [outcome.weightfile, pdf.weightfile];
  const { spec } = outcome.training;
  const training: Training = {
    ...outcome.training,
    method: COMBINATION,
    methodOptions: {},
    components: parts.map((weightfile) => ({ path: weightfile.method, weightfile })),
    settings,
    spec: { ...spec, variables: sample.variables },
    sample,
  };
  const { stopped, extras = [] } = outcome;
  return { ...(await fitModels(training)), stopped, extras: [...extras, ...parts], unjudged: true };
}
