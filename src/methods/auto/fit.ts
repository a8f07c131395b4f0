// Trains the ensemble of the method Auto. It sees only its training set, so no choice can depend on the rows that the
// model will score.
//
// 1. The events are divided into inner folds. Each member is trained several times, each time without one fold.
// 2. The first member is a forest of shallow trees. Its errors on the held rows show which pairs of variables help.
// 3. A forest of deep trees and a network learn from the variables and those pairs.
// 4. The members' scores of the held rows decide the weights with which the members are added.
import { type Random, randomKey, seededRandom } from '../../core/random.ts';
import type { TransformationStep } from '../../model/model.ts';
import { takeFloats } from '../../table/column.ts';
import { sharedArray } from '../../table/growing.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { TASK_LINKS } from '../mlp/examples.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import type { TrainingSet } from '../training-set.ts';
import { type Bag, type BagJob, BagTrainer } from './bags.ts';
import { partsOf, sensitivities } from './ensemble.ts';
import { eventsOf, innerFolds, type JudgedRows, judgedRowsOf } from './inner-folds.ts';
import { findPairs, pairSteps, type VariablePair, valuesOfPair } from './pairs.ts';
import {
  deepRecipe,
  type Effort,
  LEAST_EVENTS,
  MOST_PAIRS,
  type Plan,
  pairSearchSize,
  planOf,
  SHARES,
  shallowRecipe,
} from './plan.ts';
import { prepareSet, requireEvents } from './prepare.ts';
import { chooseStack, type RawScores, residualsOf } from './stacking.ts';

export async function fitEnsemble(given: TrainingSet, effort: Effort, context: TrainingContext): Promise<FittedModel> {
  const { set, variables, scale } = prepareSet(given, context.monitor);
  const random = seededRandom(context.seed, 'auto');
  const events = eventsOf(set);
  requireEvents(set, events, LEAST_EVENTS);
  const plan = planOf(set, effort);
  const folds = innerFolds(set, events, plan.folds, random);
  const held = judgedRowsOf(set, { events, folds, bags: plan.bags });

  const trainer = new BagTrainer(plan.work * (1 - SHARES.pairs), context);
  const { trained, pairs, steps } = await trainMembers({ set, folds, held, plan, random }, trainer).finally(() =>
    trainer.close(),
  );
  const stack = chooseStack(
    held,
    trained.map(({ bags }) => heldScores(bags, held)),
  );
  const members = trained.map((member, i) => ({ ...member, weight: stack.weights[i] }));
  const used = members.filter(({ weight }) => weight > 0);

  const parts = partsOf(
    used.map((member) => ({ ...member, weight: member.weight * scale.deviation })),
    variables,
    steps,
  );
  const bias = stack.bias.map((value) => toSevenDigits(value) * scale.deviation + scale.mean);
  // One bag of each member is enough to rank the variables.
  const firstBags = partsOf(
    used.map((member) => ({ ...member, bags: member.bags.slice(0, 1) })),
    [...variables.keys()],
    steps,
  );
  const importance = await sensitivities(firstBags, set, random);
  return {
    model: { kind: 'combination', link: TASK_LINKS[set.task], bias, parts },
    score: set.task === 'regression' ? 'value' : 'probability',
    importance: given.variables.map((_, variable) => importance[variables.indexOf(variable)]),
    members: members.map(({ name, weight, readsSteps }) => ({
      name,
      weight: Number(weight.toFixed(3)),
      ...(readsSteps && { added_variables: pairs.map((pair) => pair.name) }),
    })),
  };
}

interface Study {
  set: TrainingSet;
  folds: Uint8Array;
  held: JudgedRows;
  plan: Plan;
  random: Random;
}

interface TrainedMembers {
  trained: { name: string; bags: Bag[]; readsSteps: boolean }[];
  pairs: VariablePair[];
  /** They turn the variables into the variables and the pairs. */
  steps: TransformationStep[];
}

async function trainMembers(study: Study, trainer: BagTrainer): Promise<TrainedMembers> {
  const { set, folds, plan, random } = study;
  const jobsOf = (share: number, job: Pick<BagJob, 'set' | 'trees'>): BagJob[] =>
    Array.from({ length: plan.bags }, (_, heldFold) => ({
      ...job,
      folds,
      heldFold,
      work: (share * plan.work) / plan.bags,
      seed: randomKey(random),
    }));

  const recipe = shallowRecipe(plan, set.inputs.length);
  const shallow = await trainer.train(jobsOf(SHARES.shallow, { set, trees: recipe }));
  const trees = shallow.flatMap(({ model }) => (model.kind === 'forest' ? model.trees : []));
  const uses = set.inputs.map(() => 0);
  for (const { variable, leaves } of trees) {
    const size = Math.max(...leaves) - Math.min(...leaves);
    for (const input of new Set(variable)) uses[input] += size ** 2;
  }
  const pairs = pairsFor(study, heldScores(shallow, study.held), uses);
  const steps = pairSteps(set.inputs.length, pairs);
  const extended = withPairs(set, pairs);

  const length = (recipe.rate * trees.length) / plan.bags / plan.outputs;
  const later = await trainer.train([
    ...jobsOf(SHARES.network, { set: extended }),
    ...jobsOf(SHARES.deep, { set: extended, trees: deepRecipe(plan, extended.inputs.length, length) }),
  ]);
  const readsSteps = pairs.length > 0;
  const trained = [
    { name: 'shallow trees', bags: shallow, readsSteps: false },
    { name: 'deep trees', bags: later.slice(plan.bags), readsSteps },
    { name: 'network', bags: later.slice(0, plan.bags), readsSteps },
  ];
  return { trained, pairs, steps };
}

/** The scores that the bags give their own held rows, in the order of `held`. */
function heldScores(bags: readonly Bag[], { folds }: JudgedRows): RawScores {
  return bags[0].validationScores.map((_, output) => {
    const next = bags.map(() => 0);
    return new Float64Array(folds.length).map((_, i) => bags[folds[i]].validationScores[output][next[folds[i]]++]);
  });
}

/** `uses` says how much the first member has used each variable. If not all can be tried, the most used ones are. */
function pairsFor({ set, held, plan }: Study, scores: RawScores, uses: readonly number[]): VariablePair[] {
  const size = pairSearchSize(plan, held.rows.length, set.inputs.length);
  const chosen = new Uint32Array(size.rows).map((_, i) => (i * held.rows.length) / size.rows);
  const rows = chosen.map((index) => held.rows[index]);
  return findPairs({
    variables: set.variables,
    inputs: set.inputs.map((values) => takeFloats(values, rows)),
    residuals: residualsOf(held, scores).map((values) =>
      new Float64Array(rows.length).map((_, i) => values[chosen[i]]),
    ),
    events: chosen.map((index) => held.events[index]),
    candidates: [...uses.keys()].sort((a, b) => uses[b] - uses[a]).slice(0, size.variables),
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
