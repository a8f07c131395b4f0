// The contributions (SHAP values) of a weightfile's inputs to its raw score, with all that the weightfile adds to its
// models: missing values, priors and the choice of fold.
import { setImmediate } from 'node:timers/promises';
import { WorkerPool } from '../../core/parallel/worker-pool.ts';
import { rowsWhere } from '../../table/batch.ts';
import { withoutSentinels } from '../../table/convert.ts';
import type { Link } from '../../trees/forest.ts';
import type { Scorer, ScoringContext, StoredModel } from '../model.ts';
import { scorerOf } from '../scorers.ts';
import { type Fold, outputsOf, type Weightfile } from '../weightfile.ts';
import { addOnRows, termOf, withoutLink } from './kinds.ts';
import {
  addToBias,
  type Contributions,
  type InputColumns,
  noContributions,
  type Reference,
  type ScoreTerm,
} from './term.ts';

export interface ExplainerSettings extends ScoringContext {
  /** Reads the reference. It is called at most once, and only if a model needs it. */
  reference(): Promise<Reference>;
  /** The number of reference rows from which an estimate starts. */
  starts?: number;
  /** Whether rows will be explained without their folds. It changes only the words of `rawScore`. */
  averaged?: boolean;
}

export interface Explainer extends Pick<ScoreTerm, 'exact' | 'cost'> {
  /** What the contributions add up to, in words. */
  rawScore: string;
  /** The reference, if a model has needed it. */
  reference?: Reference;
  /**
   * For each output, a column for each variable and then the bias. A row is explained by the model of its fold or,
   * without `folds`, by the mean over all models. A row without a raw score has NaN in all columns.
   */
  explain(inputs: InputColumns, folds?: Uint8Array): Promise<Float32Array[][]>;
  close(): void;
}

export const USUAL_STARTS = 32;
/** The rows are explained in parts that take about this many nanoseconds, and have at most this many results. */
const PART = { cost: 1e8, values: 2 ** 20, leastRows: 64 };
/** Workers are started once the rows so far take this many nanoseconds. */
const COST_BEFORE_WORKERS = 1e9;

/** A worker is first sent what it needs to open an explainer, and then any number of parts. */
export type ExplainerJob =
  { weightfile: Weightfile; reference?: Reference; starts: number } | { inputs: InputColumns; folds?: Uint8Array };

export async function openExplainer(weightfile: Weightfile, settings: ExplainerSettings): Promise<Explainer> {
  const { starts = USUAL_STARTS } = settings;
  const shape = { outputs: outputsOf(weightfile), variables: weightfile.variables.length };
  const withNan = (inputs: InputColumns): InputColumns =>
    inputs.map((values) => withoutSentinels(values, weightfile.missing));
  const scorers: Scorer[] = [];
  const pool = new WorkerPool('contributions');
  let reference: Reference | undefined;
  let workers = 0;
  let costSoFar = 0;

  function close(): void {
    for (const scorer of scorers) scorer.close?.();
    void pool.stop();
  }

  const scope = {
    owners: weightfile.variables.map((_, i) => i),
    starts,
    async reference() {
      reference ??= await settings.reference();
      return { ...reference, inputs: withNan(reference.inputs) };
    },
    async scorerOf(model: StoredModel) {
      scorers.push(await scorerOf(model, { ...settings, threads: 1 }));
      return scorers[scorers.length - 1];
    },
  };
  const terms: ScoreTerm[] = [];
  try {
    for (const fold of weightfile.folds) terms.push(withPrior(await termOf(withoutLink(fold.model).raw, scope), fold));
  } catch (error) {
    close();
    throw error;
  }
  const cost = Math.max(...terms.map((term) => term.cost));
  const mostRows = PART.values / (shape.outputs * shape.variables);
  const partRows = Math.ceil(Math.max(PART.leastRows, Math.min(mostRows, PART.cost / cost)));

  async function explainHere(given: InputColumns, folds?: Uint8Array): Promise<Float32Array[][]> {
    const [inputs, count] = [withNan(given), given[0].length];
    const sums = noContributions(shape, count);
    const averages = !folds || terms.length === 1;
    for (const [fold, term] of terms.entries()) {
      const rows = rowsWhere(count, (row) => averages || folds[row] === fold);
      await addOnRows(term, sums, inputs, { rows, factor: averages ? 1 / terms.length : 1 });
    }
    // Returning to the event loop lets it handle Ctrl-C.
    await setImmediate();
    return rounded(sums);
  }

  function startWorkers(): void {
    // A model that holds code runs in a process of its own, which has its own threads.
    if (settings.threads === 1 || weightfile.folds.some(({ model }) => model.kind === 'python')) return;
    workers = settings.threads;
    for (let worker = 0; worker < workers; worker++) {
      void pool.run(worker, { weightfile, reference, starts } satisfies ExplainerJob);
    }
  }

  async function explain(inputs: InputColumns, folds?: Uint8Array): Promise<Float32Array[][]> {
    const rows = inputs[0].length;
    costSoFar += rows * cost;
    if (workers === 0 && costSoFar > COST_BEFORE_WORKERS) startWorkers();
    const result = noContributions(shape, 0).map((columns) => columns.map(() => new Float32Array(rows)));
    let next = 0;
    async function takeParts(worker: number): Promise<void> {
      while (next < rows) {
        const [start, end] = [next, next + partRows];
        next = end;
        const job = { inputs: inputs.map((values) => values.slice(start, end)), folds: folds?.slice(start, end) };
        const part = await (workers > 0 ? pool.run<Float32Array[][]>(worker, job) : explainHere(job.inputs, job.folds));
        for (const [k, columns] of part.entries())
          for (const [i, values] of columns.entries()) result[k][i].set(values, start);
      }
    }
    await Promise.all(Array.from({ length: Math.max(1, workers) }, (_, worker) => takeParts(worker)));
    return result;
  }

  return {
    exact: terms.every(({ exact }) => exact),
    cost,
    rawScore: rawScoreOf(weightfile, settings),
    reference,
    explain,
    close,
  };
}

/** What a fold's prior factors add to each raw score. Only log-odds and logits can take them as a sum. */
function priorShifts({ model, prior_factors: factors }: Fold): number[] | undefined {
  const { link } = withoutLink(model);
  if (factors && link === 'softmax') return factors.map(Math.log);
  return factors?.length === 2 && link === 'logistic' ? [Math.log(factors[1] / factors[0])] : undefined;
}

function withPrior(term: ScoreTerm, fold: Fold): ScoreTerm {
  const shifts = priorShifts(fold) ?? [];
  return {
    ...term,
    async addTo(sums, inputs, factor) {
      await term.addTo(sums, inputs, factor);
      for (const [k, shift] of shifts.entries()) addToBias(sums[k], factor * shift);
    },
  };
}

const RAW_SCORES: Record<Link, string> = {
  identity: 'the score',
  logistic: 'the log-odds of the score',
  tanh: 'the inverse tanh of the score',
  softmax: 'the logit of each class',
  exp: 'the logarithm of the score',
};

function rawScoreOf({ folds }: Weightfile, { averaged }: ExplainerSettings): string {
  const words = folds.map((fold) => {
    const { model, prior_factors: factors = [] } = fold;
    const movesPrior = factors.some((factor) => Math.abs(factor / factors[0] - 1) > 1e-9);
    const raw = RAW_SCORES[withoutLink(model).link];
    if (model.kind === 'tmva' && model.probability) return `${raw} before TMVA turns that into a probability`;
    return movesPrior && !priorShifts(fold) ? `${raw} before it is moved to the stated prior` : raw;
  });
  return (averaged && folds.length > 1 ? 'the mean over the folds of ' : '') + [...new Set(words)].join(', or ');
}

/** The sums as float32. A row in which any is not finite has no raw score, so all of its sums become NaN. */
function rounded(sums: Contributions): Float32Array[][] {
  return sums.map((columns) => {
    const faults = new Float64Array(columns[0].length);
    // A finite value times 0 is 0, and any other gives NaN.
    for (const values of columns) for (let row = 0; row < faults.length; row++) faults[row] += 0 * values[row];
    return columns.map((values) => {
      const result = new Float32Array(values.length);
      for (let row = 0; row < result.length; row++) result[row] = values[row] + faults[row];
      return result;
    });
  });
}
