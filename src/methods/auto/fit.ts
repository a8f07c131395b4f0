// Trains the ensemble of the method Auto. It sees only its training set, so no choice can depend on the rows that the
// model will score.
//
// 1. The events are divided into inner folds. Each member is trained several times, each time without one fold.
// 2. The first member is a forest of shallow trees. Its errors on the held rows show which variables are useless, and
//    which pairs of variables would help.
// 3. A forest of deep trees and a network learn from the variables and those pairs.
// 4. The members' scores of the held rows decide the weights with which the members are added.
//
// If many weights are negative, signs.ts first tests whether their noise can be removed.
import { seededRandom } from '../../core/random.ts';
import type { Member } from '../../model/weightfile.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { TASK_LINKS } from '../mlp/examples.ts';
import { toSevenDigits } from '../preprocessing/curves.ts';
import type { TrainingSet } from '../training-set.ts';
import { BagTrainer } from './bags.ts';
import { withDampedEvents } from './candidates.ts';
import { type Ensemble, partsOf, sensitivities } from './ensemble.ts';
import { eventCountsOf, eventsOf, innerFolds, judgedRowsOf, someOf } from './inner-folds.ts';
import { heldScores, type Study, trainMembers } from './members.ts';
import { type Effort, planOf, SHARES } from './plan.ts';
import { prepareSet } from './prepare.ts';
import { hasManyNegativeWeights, withAveragedSigns } from './signs.ts';
import { chooseStack } from './stacking.ts';

export async function fitEnsemble(given: TrainingSet, effort: Effort, context: TrainingContext): Promise<FittedModel> {
  const prepared = prepareSet(given, context.monitor);
  const { variables, scale } = prepared;
  const { study, members, pairs } = await trainAll(prepared.set, effort, context);
  const { set, held, random } = study;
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

async function trainAll(
  set: TrainingSet,
  effort: Effort,
  context: TrainingContext,
): Promise<{ study: Study } & Awaited<ReturnType<typeof trainMembers>>> {
  const signed = studyOf(set, effort, context.seed);
  // The test is sensitive enough only if all rows are held out in turn. A larger sample has little noise in any case.
  const testsSigns = signed.plan.bags === signed.plan.folds && hasManyNegativeWeights(set);
  const share = 1 - SHARES.pairs + (testsSigns ? SHARES.signs : 0);
  const trainer = new BagTrainer(set, share * signed.plan.work, context);
  try {
    const averaged = testsSigns && (await withAveragedSigns(signed, trainer));
    if (averaged) {
      context.monitor.notice?.(
        "Auto finds that the sign of a weight does not depend on the inputs. It trains with each class's mean sign, which has less noise.",
      );
    }
    const study = averaged ? studyOf(averaged, effort, context.seed) : signed;
    return { study, ...(await trainMembers(study, trainer)) };
  } finally {
    trainer.close();
  }
}

function studyOf(set: TrainingSet, effort: Effort, seed: number): Study {
  const random = seededRandom(seed, 'auto');
  const events = eventsOf(set);
  const counts = eventCountsOf(set, events);
  const plan = planOf(set, counts, effort);
  const folds = innerFolds(set, events, plan.folds, random);
  const all = judgedRowsOf(set, { folds, events, effectiveEvents: counts.effective });
  // The held rows keep the given weights, so the score is calibrated for those.
  const held = someOf(all, (i) => folds[i] < plan.bags);
  return { set: withDampedEvents(set, events), folds, held, plan, random };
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
