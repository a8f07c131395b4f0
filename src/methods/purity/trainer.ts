// Gradient boosting on the variables and on the purity twins that the options ask for, if any.
import { MvaError } from '../../core/errors.ts';
import type { Resolved } from '../../core/options.ts';
import { sharedArray } from '../../table/growing.ts';
import { drawByWeight, findEdges } from '../../trees/edges.ts';
import { type PurityRanking, rankingForest } from '../../trees/forest.ts';
import { edgesAtOrBelow } from '../distribution.ts';
import type { BOOSTING_OPTIONS } from '../ensembles/options.ts';
import {
  binsAtLevel,
  checkOptions,
  type EnsembleTrainer,
  ensembleTrainer,
  validationShare,
  validationSplit,
} from '../ensembles/trainer.ts';
import type { FittedModel, Trainer, TrainingContext } from '../method.ts';
import { type TrainingSet, weightReader } from '../training-set.ts';
import { rankBins } from './ranking.ts';

type Options = Resolved<typeof BOOSTING_OPTIONS>;

export function purityTrainer(set: TrainingSet, context: TrainingContext): Trainer<typeof BOOSTING_OPTIONS> {
  let open: { key: string; rankings: PurityRanking[]; trainer: EnsembleTrainer } | undefined;
  return {
    close: async () => open?.trainer.close(),
    async fit(options) {
      checkOptions(options, set);
      const twinned = twinnedVariables(options, set);
      const given = options.individualNCutLevels;
      const levels = twinned.map((variable) => given?.[variable] ?? options.nCutLevels);
      const key = JSON.stringify([twinned, levels, validationShare(options)]);
      if (open?.key !== key) {
        await open?.trainer.close();
        // The rows that early stopping watches must not have shaped the ranks.
        const { kept } = validationSplit(set, validationShare(options), context.seed);
        const rankings = twinned.map((variable, i) =>
          rankVariable({ ...set, rows: kept }, variable, binsAtLevel(levels[i])),
        );
        open = { key, rankings, trainer: ensembleTrainer('gradient', withTwins(set, rankings), context) };
      }
      const individualNCutLevels = given?.toSpliced(set.variables.length, 0, ...levels);
      return stack(await open.trainer.fit({ ...options, individualNCutLevels }), open.rankings, set.variables.length);
    },
  };
}

function twinnedVariables(options: Options, { variables, task }: TrainingSet): number[] {
  const { purityTransformation, increasing = [], decreasing = [] } = options;
  const { individualPurityTransformation: switches = variables.map(() => purityTransformation) } = options;
  if (switches.length !== variables.length) {
    throw new MvaError(
      `--individualPurityTransformation has ${switches.length} values for ${variables.length} variables.`,
    );
  }
  const twinned = [...variables.keys()].filter((variable) => switches[variable]);
  if (twinned.length > 0 && task === 'multiclass') throw new MvaError('The purity transformation needs two classes.');
  const constrained = [...increasing, ...decreasing].find((name) => switches[variables.indexOf(name)]);
  if (constrained !== undefined) {
    throw new MvaError(
      `The purity transformation would break the constraint on '${constrained}'. Exempt it with --individualPurityTransformation.`,
    );
  }
  return twinned;
}

function rankVariable(set: TrainingSet, variable: number, bins: number): PurityRanking {
  const drawn = drawByWeight(set.rows, weightReader(set), bins);
  return rankBins(set, variable, findEdges(set.inputs[variable], set.rows, drawn, bins));
}

function withTwins(set: TrainingSet, rankings: readonly PurityRanking[]): TrainingSet {
  const twins = rankings.map(({ variable, edges, ranks }) => {
    const values = set.inputs[variable];
    const twin = sharedArray(Float32Array, values.length);
    for (const row of set.rows) twin[row] = ranks[edgesAtOrBelow(edges, values[row])];
    return twin;
  });
  // The engine breaks ties by name. These come last, so a plain cut wins over an equal one on a twin.
  const names = rankings.map(({ variable }) => `\uffff${set.variables[variable]}`);
  return { ...set, variables: [...set.variables, ...names], inputs: [...set.inputs, ...twins] };
}

/** A twin's importance counts for its variable. */
function stack(fit: FittedModel, rankings: readonly PurityRanking[], variables: number): FittedModel {
  const { model: forest, importance: gains = [] } = fit;
  if (rankings.length === 0 || forest.kind !== 'forest') return fit;
  const importance = gains.slice(0, variables);
  for (const [i, { variable }] of rankings.entries()) importance[variable] += gains[variables + i];
  const model =
    forest.trees.length > 0 ? ({ kind: 'stacked', features: rankingForest(rankings), forest } as const) : forest;
  return { ...fit, model, importance };
}
