// Contributions (SHAP values) as columns beside the scores: their names, and the rows that they are measured from.
import { MvaError, withinFile } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import { type Explainer, openExplainer, USUAL_STARTS } from '../model/contributions/explainer.ts';
import { ReferenceSampler } from '../model/contributions/reference.ts';
import type { Reference } from '../model/contributions/term.ts';
import type { ScoringContext } from '../model/model.ts';
import { DEFAULT_WEIGHT } from '../sample/weights.ts';
import { columnOf } from '../table/batch.ts';
import { asNumbers } from '../table/convert.ts';
import { columnNameFor } from '../variables/columns.ts';
import { planElements } from '../variables/elements.ts';
import { InputReader } from '../variables/inputs.ts';
import { canRead, planRead } from '../variables/plan.ts';
import type { FoldedModel } from './folds.ts';

/** The reference has at most this many rows, and at most this many values. */
const MOST = { rows: 100_000, values: 2 ** 22 };
/** With fewer effective rows than this, the reference says little about the inputs. */
const FEWEST_ROWS = 100;
const WEIGHT_KEY = '\0weight';

/**
 * What follows `SCORE_` in the name of each contribution, with `bias` last. A variable whose name is already taken gets
 * an underscore at its end.
 */
export function contributionNames({ identifier, weightfile }: FoldedModel, monitor: Monitor): string[] {
  const taken = new Set(['bias']);
  const names = weightfile.variables.map((variable) => {
    let name = columnNameFor(variable);
    while (taken.has(name)) name += '_';
    taken.add(name);
    if (name !== columnNameFor(variable)) {
      monitor.notice?.(
        `The contribution of '${variable}' to ${identifier} is called '${name}', because its name is taken.`,
      );
    }
    return name;
  });
  return [...names, 'bias'];
}

/** Opens the explainer of a model. If that needs a reference and the model brings none, the sources are read for it. */
export async function explainerFor(
  model: FoldedModel & { reference?: Reference },
  sources: readonly Source[],
  context: ScoringContext & { fold_mode: string },
  monitor: Monitor,
): Promise<Explainer> {
  const { identifier, weightfile } = model;
  const weight = weightfile.weight_variable ?? DEFAULT_WEIGHT;
  const weighted = sources.filter((source) => canRead(source, weight, model.manager));
  let read: Reference | undefined;
  async function reference(): Promise<Reference> {
    read = model.reference ? undefined : await readReference(model, sources, { weight, weighted }, monitor);
    // Files without rows have nothing to explain, and one row of zeros lets the explainer open.
    const zeros = { inputs: weightfile.variables.map(() => new Float32Array(1)), weights: Float64Array.of(1) };
    return model.reference ?? read ?? zeros;
  }
  const explainer = await openExplainer(weightfile, {
    ...context,
    reference,
    averaged: context.fold_mode === 'average',
  });
  if (!read) return explainer;

  const rows = `the rows that are scored, ${weightingText(weight, weighted.length, sources.length)}`;
  monitor.notice?.(
    explainer.exact
      ? `${identifier} does not record the weights of its nodes, so they are taken from ${rows}.`
      : `The contributions to ${identifier} are an estimate, measured from ${USUAL_STARTS} typical ones among ${rows}.`,
  );
  const { length } = read.weights;
  if (length < FEWEST_ROWS) {
    monitor.warn?.(
      `The contributions to ${identifier} compare each row with the others that are scored, but there are only ${length}. ` +
        'Score these rows together with a larger sample.',
    );
  }
  return explainer;
}

function weightingText(weight: string, weighted: number, sources: number): string {
  if (weighted === 0) return weight === DEFAULT_WEIGHT ? 'which have no weights' : `which lack the weight '${weight}'`;
  return `with the weight '${weight}'${weighted < sources ? ' where a file has it' : ''}`;
}

/** `weighted` are the sources that have the weight. A tree's own weight counts in all. Gives undefined without rows. */
async function readReference(
  { identifier, weightfile, manager }: FoldedModel,
  sources: readonly Source[],
  { weight, weighted }: { weight: string; weighted: readonly Source[] },
  monitor: Monitor,
): Promise<Reference | undefined> {
  const columns = weightfile.variables.length;
  const sampler = new ReferenceSampler(columns, Math.min(MOST.rows, Math.ceil(MOST.values / columns)));
  const reader = new InputReader(weightfile, manager);
  let rows = 0;
  for (const source of sources) {
    const inputs = reader.wanted(source);
    const hasWeight = weighted.includes(source);
    const variables = hasWeight ? [...inputs, { key: WEIGHT_KEY, expression: weight, manager }] : inputs;
    const perElement = planRead(source, { variables }).declaredFields.some(({ list }) => list);
    for await (const batch of (perElement ? planElements : planRead)(source, { variables }).batches()) {
      withinFile(nameOf(source), () => {
        const weights = new Float64Array(batch.rows).fill(1);
        if (hasWeight) weights.set(asNumbers(columnOf(batch, WEIGHT_KEY), weight));
        sampler.add({ inputs: reader.read(batch), weights: weights.map((value) => value * (source.weight ?? 1)) });
      });
      batch.discard?.();
      rows += batch.rows;
      monitor.progress?.('Sampling', rows);
    }
  }
  if (rows === 0) return undefined;
  const reference = sampler.finish();
  if (reference.weights.reduce((sum, value) => sum + value, 0) > 0) return reference;
  throw new MvaError(
    `The contributions to ${identifier} are measured from the rows that are scored, but their weights '${weight}' have no positive sum.`,
  );
}
