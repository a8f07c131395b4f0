// TMVA's method Likelihood, which multiplies one probability density for each variable.
import { must, supported } from '../../core/damage.ts';
import type { Curve, Likelihood, LinearOutput, StoredModel, TransformationStep } from '../../model/model.ts';
import { PROBABILITY } from '../importer.ts';
import { childOf, childrenOf } from '../xml.ts';
import { densityCurves } from './pdf.ts';
import type { TmvaModel, TmvaSetup } from './setup.ts';
import { transformationSteps, unchangedInput } from './transformations.ts';

/**
 * Each class sees the variables through its own transformation. So with a transformation, the variables are first
 * doubled: the background's densities read the first copy, and the signal's read the second. `wrap` is applied to
 * the model behind the transformation.
 */
export function readLikelihood(setup: TmvaSetup, wrap: (model: StoredModel) => StoredModel): TmvaModel {
  const { variables, weights, options, classes, task } = setup;
  const count = variables.length;
  supported(task === 'classification', `the method Likelihood for the task ${task}`);
  const pdfs = childrenOf(weights).map((descriptor) => childOf(descriptor, 'PDF'));
  must(pdfs.length === 2 * count, `it has ${pdfs.length} PDFs for ${count} variables`);
  const [signalSteps, backgroundSteps] = ['Signal', 'Background'].map((name, usualIndex) =>
    transformationSteps(setup, classes.includes(name) ? classes.indexOf(name) : usualIndex),
  );
  const isTransformed = signalSteps.length > 0;

  const logOdds = options.get('TransformOutput') === true;
  const model: Likelihood = { kind: 'likelihood', signal: [], background: [], ...(logOdds && { log_odds: true }) };
  for (let variable = 0; variable < count; variable++) {
    const [signal, background] = densityCurves(pdfs[2 * variable], pdfs[2 * variable + 1]);
    model.signal.push({ variable: isTransformed ? count + variable : variable, ...signal });
    model.background.push({ variable, ...background });
  }
  const score: TmvaModel['score'] = logOdds ? { kind: 'value' } : PROBABILITY;
  if (!isTransformed) return { model: wrap(model), score };
  const copies = Array.from({ length: 2 * count }, (_, index) => unchangedInput(index % count));
  const steps = signalSteps.map((step, index) => sideBySide(backgroundSteps[index], step));
  return {
    model: { kind: 'transformed', steps: [{ type: 'linear', outputs: copies }, ...steps], model: wrap(model) },
    score,
  };
}

/** Joins two steps of the same type and size. The first reads the first half of the inputs, and the second the rest. */
function sideBySide(first: TransformationStep, second: TransformationStep): TransformationStep {
  const count = first.outputs.length;
  const moved = second.outputs.map((output: Curve | LinearOutput) =>
    'knots' in output
      ? { ...output, variable: count + output.variable }
      : { ...output, variables: output.variables.map((variable) => count + variable) },
  );
  return { type: first.type, outputs: [...first.outputs, ...moved] } as TransformationStep;
}
