import type { Shard } from '../../trees/shard.ts';
import type { FittedModel } from '../method.ts';
import type { TrainingSet } from '../training-set.ts';

/** It yields the number of trees grown so far. */
export type TreeLoop = Generator<number, FittedModel>;

/** A training as every member of the team runs it, on its own shard. All reach the same fit. */
export type Program<Options> = (shard: Shard, set: TrainingSet, options: Options, seed: number) => TreeLoop;

/** Nine digits: all that a float32 score can show, and half the text of a double. */
export function toNineDigits(value: number): number {
  return Number(value.toPrecision(9));
}
