// The candidates of one event are often nearly copies of each other. In a small sample, a few events with many candidates
// then decide much of what the members learn. So the members train with lower weights for such events.
import { sharedArray } from '../../table/growing.ts';
import { classReader, type TrainingSet } from '../training-set.ts';

/**
 * Lower weights reduce the noise, but add a bias if the number of candidates depends on the inputs. The noise falls as
 * the sample grows, and the bias does not. So the weights are lowered less and less between these numbers of events.
 */
const FADING_EVENTS = { from: 1000, to: 4000 };
/** This lies halfway between 0, which suits independent candidates, and 1, which suits exact copies. */
const EXPONENT = 0.5;

/**
 * Divides each weight by a power of the number of rows in its event. Each class keeps its total weight. `events` comes
 * from `eventsOf`. Negative weights must cancel other rows as the user intends, so a set with any is left as it is.
 */
export function withDampedEvents(set: TrainingSet, events: Uint32Array): TrainingSet {
  const { rows } = set;
  const sizes = new Uint32Array(rows.length);
  let count = 0;
  for (const first of events) if (sizes[first]++ === 0) count++;
  const { from, to } = FADING_EVENTS;
  if (count >= to || events.every((first) => sizes[first] === sizes[0])) return set;
  if (rows.some((row) => set.weights[row] < 0)) return set;

  const exponent = EXPONENT * Math.min(1, Math.log(to / count) / Math.log(to / from));
  const classOf = classReader(set);
  const totals = set.classFactors.map(() => ({ given: 0, damped: 0 }));
  const weights = sharedArray(Float64Array, set.weights.length);
  for (const [i, row] of rows.entries()) {
    weights[row] = set.weights[row] / sizes[events[i]] ** exponent;
    totals[classOf(row)].given += set.weights[row];
    totals[classOf(row)].damped += weights[row];
  }
  const factors = totals.map(({ given, damped }) => given / damped);
  for (const row of rows) weights[row] = Math.fround(weights[row] * factors[classOf(row)]);
  return { ...set, weights };
}
