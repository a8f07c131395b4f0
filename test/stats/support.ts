import { populationOf } from '../../src/stats/population.ts';
import { table } from '../training/support.ts';

/** Columns as the statistics take them. Without `event`, each row is one. */
export function typed({ score, target = score.map(() => 0), weight = score.map(() => 1), event = undefined }) {
  const [scores, targets, weights] = [Float32Array.from(score), Float32Array.from(target), Float64Array.from(weight)];
  return { scores, targets, weights, population: populationOf(weights, event && Float64Array.from(event)) };
}

/** Scores with many ties, and whole weights, which a peer without weights can take as repeated rows. */
export const tied = (rows, seed) =>
  table(
    rows,
    (_, uniform, normal) => {
      const target = Number(uniform() < 0.4);
      const score = Math.round(16 * (normal() + target)) / 16;
      return { score, target, weight: 1 + Math.floor(4 * uniform()), mass: Math.fround(normal() + score / 3) };
    },
    seed,
  );
