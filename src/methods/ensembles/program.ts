import type { Shard } from '../../trees/shard.ts';
import type { Fit } from '../method.ts';
import type { TrainingSet } from '../training-set.ts';

/** It yields the number of trees grown so far. */
export type Run = Generator<number, Fit>;

/** A training as every member of the team runs it, on its own shard. All reach the same fit. */
export type Program<Options> = (shard: Shard, set: TrainingSet, options: Options, seed: number) => Run;

/** Nine digits: all that a float32 score can show, and half the text of a double. */
export function shorten(value: number): number {
  return Number(value.toPrecision(9));
}
