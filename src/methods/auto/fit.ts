// Trains the ensemble of the method Auto. It sees only its training set, so no choice can depend on the rows that the
// model will score.
//
// 1. The events are divided into inner folds. Each member is trained several times, each time without one fold.
// 2. The first member is a forest of shallow trees. Its errors on the held rows show which variables are useless, and
//    which pairs of variables would help.
// 3. A forest of deep trees and a network learn from the variables and those pairs.
// 4. The members' scores of the held rows decide the weights with which the members are added.
import { seededRandom } from '../../core/random.ts';
import type { Member } from '../../model/weightfile.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { TASK_LINKS } from '../mlp/examples.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import type { TrainingSet } from '../training-set.ts';
import { BagTrainer } from './bags.ts';
import { type Ensemble, partsOf, sensitivities } from './ensemble.ts';
import { eventCountsOf, eventsOf, innerFolds, judgedRowsOf, someOf } from './inner-folds.ts';
import { heldScores, trainMembers } from './members.ts';
import { type Effort, planOf, SHARES } from './plan.ts';
import { prepareSet } from './prepare.ts';
import { chooseStack } from './stacking.ts';

export async function fitEnsemble(given: TrainingSet, effort: Effort, context: TrainingContext): Promise<FittedModel> {
  const { set, variables, scale } = prepareSet(given, context.monitor);
  const random = seededRandom(context.seed, 'auto');
  const events = eventsOf(set);
  const counts = eventCountsOf(set, events);
  const plan = planOf(set, counts, effort);
  const folds = innerFolds(set, events, plan.folds, random);
  const held = someOf(
    judgedRowsOf(set, { folds, events, effectiveEvents: counts.effective }),
    (i) => folds[i] < plan.bags,
  );

  const trainer = new BagTrainer(set, plan.work * (1 - SHARES.pairs), context);
  const { members, pairs } = await trainMembers({ set, folds, held, plan, random }, trainer).finally(() =>
    trainer.close(),
  );
  const complete = members.filter(({ bags }) => bags.length > 0);
  const { weights, bias } = chooseStack(
    held,
    complete.map(({ bags }) => heldScores(bags, held)),
  );
  const ensemble = {
    members: members.map((member) => ({ ...member, weight: weights[complete.indexOf(member)] ?? 0 })),
    pairs,
  };

  const importance = await sensitivities(ensemble, set, random);
  return {
    model: {
      kind: 'combination',
      link: TASK_LINKS[set.task],
      bias: bias.map((value) => toSevenDigits(value) * scale.deviation + scale.mean),
      parts: partsOf(ensemble, variables, scale.deviation),
    },
    score: set.task === 'regression' ? 'value' : 'probability',
    importance: given.variables.map((_, variable) => importance[variables.indexOf(variable)]),
    members: choicesOf(ensemble, set.variables),
  };
}

function choicesOf({ members, pairs }: Ensemble, variables: readonly string[]): Member[] {
  return members.map(({ name, weight, inputs, dropped = [] }) => {
    const added = pairs.filter((_, i) => inputs.includes(variables.length + i)).map((pair) => pair.name);
    return {
      name,
      weight: Number(weight.toPrecision(3)),
      ...(added.length > 0 && { added_variables: added }),
      ...(dropped.length > 0 && { dropped_variables: dropped.map((input) => variables[input]) }),
    };
  });
}
