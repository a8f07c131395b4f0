// Trains the three members of the ensemble. What the first one finds decides the inputs of the other two.
import { type Random, randomKey } from '../../core/random.ts';
import { takeFloats } from '../../table/column.ts';
import { sharedArray } from '../../table/growing.ts';
import type { TrainingSet } from '../training-set.ts';
import type { Bag, BagJob, BagTrainer } from './bags.ts';
import type { BoostingRecipe } from './boosting.ts';
import { type JudgedRows, sampleOf, someOf } from './inner-folds.ts';
import { findPairs, type VariablePair, valuesOfPair } from './pairs.ts';
import { deepRecipe, MOST_PAIRS, type Plan, pairSearchSize, RELEVANCE_ROWS, SHARES, shallowRecipe } from './plan.ts';
import { jointRelevance, negligibleInputs, type Relevance, relevanceOf } from './relevance.ts';
import { chooseStack, type RawScores, residualsOf } from './stacking.ts';

/** What all members share. `folds` gives the inner fold of each of the set's rows. */
export interface Study {
  set: TrainingSet;
  folds: Uint8Array;
  held: JudgedRows;
  plan: Plan;
  random: Random;
}

export interface TrainedMember {
  name: string;
  /** It has no bags if it has been given up. */
  bags: Bag[];
  /** The inputs that it reads. The variables of the set are numbered first, and then the pairs. */
  inputs: number[];
  /** Those of its inputs that none of its bags uses. */
  dropped?: number[];
}

export async function trainMembers(
  study: Study,
  trainer: BagTrainer,
): Promise<{ members: TrainedMember[]; pairs: VariablePair[] }> {
  const { set, held, plan, random } = study;
  const variables = [...set.inputs.keys()];
  const recipe = shallowRecipe(plan, variables.length);
  const shallow = await trainer.train(jobsOf(study, SHARES.shallow, recipe));
  const relevance = await relevanceOf(shallow, set.inputs, someOf(held, sampleOf(held, RELEVANCE_ROWS)), random);
  const pairs = pairsFor(study, shallow, jointRelevance(relevance));

  const extended = withPairs(set, pairs);
  const all = [...extended.inputs.keys()];
  // A bag that chose its inputs by its own held rows would seem better on them than it is.
  const useful = relevance.map((_, bag) => {
    const negligible = negligibleInputs(jointRelevance(plan.bags > 1 ? relevance.toSpliced(bag, 1) : relevance));
    return all.filter((input) => !negligible.includes(input) || pairs.some((pair) => pair.variables.includes(input)));
  });
  const trees = shallow.reduce((count, { model }) => count + (model.kind === 'forest' ? model.trees.length : 0), 0);
  const length = (recipe.rate * trees) / plan.bags / plan.outputs;
  const deepJobs = jobsOf({ ...study, set: extended }, SHARES.deep).map((job, bag) => ({
    ...job,
    trees: { ...deepRecipe(plan, useful[bag].length, length), inputs: useful[bag] },
  }));
  // A network finds its useless inputs by itself.
  const [trialJob, ...networkJobs] = jobsOf({ ...study, set: extended }, SHARES.network);
  const [trial, ...deep] = await trainer.train([trialJob, ...deepJobs]);

  // Networks are poor at steps and categories. If the first bag adds nothing to the trees, the others are not trained.
  const firstBags = [shallow[0], deep[0], trial].map(({ validationScores }) => validationScores);
  const helps =
    chooseStack(
      someOf(held, (i) => held.folds[i] === 0),
      firstBags,
    ).weights[2] > 0;
  const network = helps ? [trial, ...(await trainer.train(networkJobs))] : [];
  const used = new Set(useful.flat());
  const members = [
    { name: 'shallow trees', bags: shallow, inputs: variables },
    { name: 'deep trees', bags: deep, inputs: all, dropped: all.filter((input) => !used.has(input)) },
    { name: 'network', bags: network, inputs: all },
  ];
  return { members, pairs };
}

/** One job for each bag of a member that gets this share of the work. */
export function jobsOf({ set, folds, plan, random }: Study, share: number, trees?: BoostingRecipe): BagJob[] {
  const work = (share * plan.work) / plan.bags;
  return Array.from({ length: plan.bags }, (_, heldFold) => ({
    set,
    folds,
    heldFold,
    trees,
    work,
    seed: randomKey(random),
  }));
}

/** The scores that the bags give their own held rows, in the order of `held`. */
export function heldScores(bags: readonly Bag[], { folds }: JudgedRows): RawScores {
  return bags[0].validationScores.map((_, output) => {
    const next = bags.map(() => 0);
    return new Float64Array(folds.length).map((_, i) => bags[folds[i]].validationScores[output][next[folds[i]]++]);
  });
}

/** If not all variables can be tried, the most relevant ones are. */
function pairsFor({ set, held, plan }: Study, bags: readonly Bag[], relevance: readonly Relevance[]): VariablePair[] {
  const size = pairSearchSize(plan, held.rows.length, set.inputs.length);
  const isTried = sampleOf(held, size.rows);
  const tried = someOf(held, isTried);
  const scores = heldScores(bags, held).map((values) => values.filter((_, i) => isTried(i)));
  return findPairs({
    variables: set.variables,
    inputs: set.inputs.map((values) => takeFloats(values, tried.rows)),
    residuals: residualsOf(tried, scores),
    events: tried.events,
    candidates: [...relevance.keys()].sort((a, b) => relevance[b].rise - relevance[a].rise).slice(0, size.variables),
    most: MOST_PAIRS,
  });
}

/** The set with a further input for each pair. These lie in shared memory, so that threads need no copies. */
function withPairs(set: TrainingSet, pairs: readonly VariablePair[]): TrainingSet {
  const added = pairs.map((pair) => {
    const column = sharedArray(Float32Array, set.targets.length);
    column.set(valuesOfPair(pair, set.inputs));
    return column;
  });
  // The network sorts its inputs by name. These names keep the order of the pairs, and follow all other names.
  const names = pairs.map((_, index) => `\ufffe${String(index).padStart(2, '0')}`);
  return { ...set, variables: [...set.variables, ...names], inputs: [...set.inputs, ...added] };
}
