// One step of gradient boosting: growing a tree on the gradients, exactly or from a sample, and adding it to the
// margins.

import type { Random } from '../../core/random.ts';
import { Grower } from '../../trees/grower.ts';
import type { GrownTree, TreeLimits } from '../../trees/growth.ts';
import type { GradientHistogramBuilder, Pair, PairSizes } from '../../trees/histograms.ts';
import { chunkDrawer, type Draw, SampledGrower } from '../../trees/sampling/sampled-grower.ts';
import type { Shard } from '../../trees/shard.ts';
import { newtonCriterion } from '../../trees/splitting.ts';

type StepSettings = Record<'randRatio' | 'l2' | 'shrinkage', number> & { sPlot?: boolean };

interface TreeTools {
  shard: Shard;
  builder: GradientHistogramBuilder;
  limits: TreeLimits;
  random: Random;
  outputs: number;
}

interface TreeSource {
  /** The chunks of rows whose pairs the next round needs. */
  drawChunks(): Uint32Array;
  /** Grows a tree on the builder's pairs, and adds its leaves, times `rate`, to the margins. */
  grow(sizes: PairSizes, draw: Draw, margins: Float32Array): { tree: GrownTree; rate: number } | undefined;
}

export function treesFromAllRows(
  { shard, builder, limits, random }: TreeTools,
  { randRatio, sPlot, l2, shrinkage }: StepSettings,
): TreeSource {
  const grower = new Grower(shard, builder, limits, random);
  const histogram = builder.allocate();
  return {
    drawChunks: () => shard.chunks,
    grow(sizes, { key }, margins) {
      const criterion = newtonCriterion(builder.quantise(sizes, key), l2);
      const drawn = grower.drawRows({ share: randRatio, key, paired: sPlot });
      const tree = grower.grow(criterion, builder.build(drawn, histogram));
      if (!tree) return undefined;

      shard.arena.kernels.addLeafValues(margins.byteOffset, grower.leafValues.byteOffset, shrinkage, shard.paddedRows);
      return { tree, rate: shrinkage };
    },
  };
}

export function treesFromSamples(
  { shard, builder, limits, random, outputs }: TreeTools,
  { randRatio, l2, shrinkage }: StepSettings,
): TreeSource {
  // A step leaves 1 - shrinkage of each leaf's gradient, and a gain is proportional to the square of that.
  const gainLeft = outputs === 1 && shrinkage < 1 ? (1 - shrinkage) ** 2 : 0;
  const grower = new SampledGrower(shard, builder.pairs, { ...limits, mostShare: randRatio, gainLeft }, random);
  const meaning = { sameUnit: false, criterionFor: (units: Pair) => newtonCriterion(units, l2) };
  return {
    drawChunks: chunkDrawer(shard, randRatio, random),
    grow(sizes, draw, margins) {
      const tree = grower.grow(meaning, sizes, draw);
      if (!tree) return undefined;
      const rate = grower.rateFor(shrinkage);
      grower.leaves.addToMargins(margins, ({ value }) => rate * value);
      return { tree, rate };
    },
  };
}
