// The learning curve: the loss of a forest against its number of trees. The overtraining check draws it.
// The trees are scored slice by slice and the scores are added up, so each tree is evaluated only once.

import { traitsOf } from '../../methods/registry.ts';
import { applySteps } from '../../model/kinds/transformed.ts';
import type { StoredModel, TransformationStep } from '../../model/model.ts';
import { scorerOf } from '../../model/scorers.ts';
import type { Figure, Points } from '../../plot/figure.ts';
import { colorOf } from '../../plot/theme.ts';
import { number } from '../../plot/words.ts';
import { type Population, populationOf, sumOf, thinned } from '../../stats/population.ts';
import { auc } from '../../stats/roc.ts';
import { takeFloats } from '../../table/column.ts';
import { gatherFloats } from '../../table/spill.ts';
import { applyLink, type Forest } from '../../trees/forest.ts';
import { capital } from '../check.ts';
import { foldsIn, inFold, type Scored, type Subject, trainedOn } from '../subject.ts';
import { likeliestClass } from './multiclass.ts';

const STEPS = 30;
/** The most rows that are used for one curve. */
const MOST_ROWS = 50_000;
const MOST_DRAWN_FOLDS = 4;

const LOSS_NAMES: Record<LossName, string> = {
  log_loss: 'Log loss',
  one_minus_auc: 'Ranking loss, 1 − AUC',
  error_rate: 'Share misclassified',
  mean_squared_error: 'Mean squared error',
};

export type LossName = 'log_loss' | 'one_minus_auc' | 'error_rate' | 'mean_squared_error';

export interface LearningCurve {
  loss: LossName;
  fold: number;
  trees: number[];
  test: number[];
  train: number[] | null;
}

interface Rows {
  inputs: readonly Float32Array[];
  targets: Float32Array;
  population: Population;
}

/** One curve for each fold. There are none unless every model is a forest of several trees. */
export async function learningCurves(subject: Subject): Promise<LearningCurve[]> {
  const { weightfile, test, train } = subject;
  const forests = weightfile.folds.flatMap(({ model }) => forestIn(model) ?? []);
  if (forests.length !== weightfile.folds.length || forests.length !== subject.folds) return [];
  if (
    forests.some(({ forest: { trees, bias } }) => trees.length <= bias.length) ||
    traitsOf(weightfile.method).trees === 'lookup'
  )
    return [];

  const curves: LearningCurve[] = [];
  for (const fold of foldsIn(subject)) {
    const { forest, steps } = forests[fold];
    const parts = [copyRows(subject, test, inFold(subject, test.all, fold))];
    if (train) parts.push(copyRows(subject, train, trainedOn(subject, train.all, fold)));
    for (const part of parts) part.inputs = applySteps(steps, part.inputs);
    const loss = lossName(subject, forest);
    const trees = checkpoints(forest);
    const sums = parts.map(({ targets }) => forest.bias.map(() => new Float64Array(targets.length)));
    const losses = parts.map((): number[] => []);
    for (const [step, end] of trees.entries()) {
      const slice = forest.trees.slice(trees[step - 1] ?? 0, end);
      const bias = forest.bias.map(() => 0);
      const scorer = await scorerOf({ kind: 'forest', link: 'identity', bias, trees: slice }, { threads: 1 });
      // A random forest is a mean of its trees, whose leaves are stored divided by their number.
      const scale = traitsOf(weightfile.method).trees === 'averaged' ? forest.trees.length / end : 1;
      for (const [i, part] of parts.entries()) {
        const added = part.targets.length > 0 ? await scorer.score(part.inputs) : sums[i];
        const scores = sums[i].map((sum, k) => {
          addTo(sum, added[k]);
          return shiftedAndScaled(sum, forest.bias[k], scale);
        });
        applyLink(forest.link, scores);
        losses[i].push(lossOf(loss, forest, scores, part));
      }
      scorer.close?.();
    }
    curves.push({ loss, fold, trees, test: losses[0], train: losses[1] ?? null });
  }
  return curves;
}

function addTo(sums: Float64Array, added: Float64Array): void {
  for (let row = 0; row < sums.length; row++) sums[row] += added[row];
}

function shiftedAndScaled(sums: Float64Array, bias: number, scale: number): Float64Array {
  const scores = new Float64Array(sums.length);
  for (let row = 0; row < sums.length; row++) scores[row] = bias + scale * sums[row];
  return scores;
}

/** The forest whose output is the model's score, and the preprocessing that its inputs go through. */
function forestIn(model: StoredModel): { forest: Forest; steps: readonly TransformationStep[] } | undefined {
  if (model.kind === 'forest') return { forest: model, steps: [] };
  if (model.kind !== 'transformed' || model.output_steps || model.model.kind !== 'forest') return undefined;
  return { forest: model.model, steps: model.steps };
}

/** Copies some rows into new columns, with the classes weighted as they were for training. */
function copyRows({ weightfile }: Subject, { sample, classes }: Scored, population: Population): Rows {
  const { rows } = thinned(population, MOST_ROWS);
  const targets = takeFloats(sample.targets, rows);
  const balanced = classes.length > 1 && weightfile.options.balance !== false;
  const totals = classes.map((members) => sumOf(members).sum);
  const weights = Float64Array.from(rows, (row, i) => sample.weights[row] / (balanced ? totals[targets[i]] : 1));
  return {
    inputs: sample.inputs.map((values) => gatherFloats(values, rows)),
    targets,
    population: populationOf(weights),
  };
}

/** The numbers of trees at which the loss is taken: whole boosting rounds, which lie closer together at the start. */
function checkpoints({ trees, bias }: Forest): number[] {
  const rounds = trees.length / bias.length;
  const at = (step: number): number => Math.min(trees.length, Math.ceil(rounds * (step / STEPS) ** 1.6) * bias.length);
  return [...new Set(Array.from({ length: STEPS }, (_, step) => at(step + 1)))];
}

/** A weighted vote such as AdaBoost is no probability, so its loss depends only on how it ranks the rows. */
function lossName({ weightfile: { task } }: Subject, { link }: Forest): LossName {
  if (task === 'regression') return 'mean_squared_error';
  if (link !== 'identity') return 'log_loss';
  return task === 'multiclass' ? 'error_rate' : 'one_minus_auc';
}

function lossOf(loss: LossName, { link }: Forest, scores: Float64Array[], { targets, population }: Rows): number {
  if (loss === 'one_minus_auc') return 1 - auc(new Float32Array(scores[0]), targets, population.weights);
  const losses = new Float64Array(targets.length);
  const [first] = scores;
  for (let row = 0; row < losses.length; row++) {
    if (loss === 'mean_squared_error') losses[row] = (first[row] - targets[row]) ** 2;
    else if (loss === 'error_rate') losses[row] = Number(likeliestClass(scores, row) !== targets[row]);
    else {
      const signal = link === 'tanh' ? (1 + first[row]) / 2 : first[row];
      // With two classes, this is `signal` where the target is 1, and 1 − `signal` where it is 0.
      const ofTruth = scores.length > 1 ? scores[targets[row]][row] : Math.abs(1 - targets[row] - signal);
      losses[row] = -Math.log(Math.max(1e-15, ofTruth));
    }
  }
  const total = sumOf(population).sum;
  return total > 0 ? sumOf(population, losses).sum / total : Number.NaN;
}

export function learningFigure(subject: Subject, curves: readonly LearningCurve[]): Figure {
  const series = curves.slice(0, MOST_DRAWN_FOLDS).flatMap(({ fold, trees, test, train }) => {
    const line = (side: string, y: number[]): Points => ({
      kind: 'line',
      name: curves.length > 1 ? `Fold ${fold}, ${side}` : capital(side),
      color: colorOf(fold),
      dashed: side === 'train',
      x: trees,
      y,
    });
    return [line('test', test), ...(train ? [line('train', train)] : [])];
  });
  const isLarge = Math.max(subject.test.sample.rows, subject.train?.sample.rows ?? 0) > MOST_ROWS;
  const rows = isLarge ? ` Each curve uses at most ${number(MOST_ROWS)} evenly spread rows.` : '';
  return {
    title: 'Loss against the number of trees',
    caption: `More trees help as long as the test loss falls. If it rises again, the model is overtrained.${rows}`,
    x: { title: 'Trees' },
    panels: [{ y: { title: LOSS_NAMES[curves[0].loss] }, series }],
  };
}
