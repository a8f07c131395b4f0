// Chooses the layers of a member network and the length of its training. The choice rests on counted arithmetic and
// never on a clock, so that it is the same on every machine.
import type { LayerShape } from '../../model/network/stack.ts';
import { outputCount } from '../training-set.ts';
import type { Examples } from './examples.ts';
import { rotatedLayers } from './soap.ts';

export interface TrainingSize {
  shape: LayerShape;
  /** The number of rows in each step. */
  batch: number;
  steps: number;
}

/** Each batch is an odd multiple of 16 rows. With a power of two, all units would compete for the same cache lines. */
const SIZES = [
  { hidden: [32, 32], batch: 240 },
  { hidden: [64, 32], batch: 240 },
  { hidden: [96, 48, 32], batch: 496 },
  { hidden: [192, 96, 48], batch: 1008 },
];
/** A larger size is chosen if it has this many effective rows for each parameter, and can take this many steps. */
const ROWS_PER_PARAMETER = 3;
const ENOUGH_STEPS = 1000;
const FEWEST_STEPS = 150;
/** Rows of unequal weight are learnt by heart sooner, so an epoch is the geometric mean of real and effective rows. */
const MOST_EPOCHS = 50;

/** One unit of work, in multiply-adds. */
const WORK_UNIT = 22e9;
/** What is not a matrix product, as the number of multiply-adds that take as long. */
const COSTS = { preparedValue: 600, row: 1200, input: 40, unit: 30 };

export function chooseSize({ set, features, table }: Examples, effectiveRows: number, work: number): TrainingSize {
  const available = work * WORK_UNIT - COSTS.preparedValue * table.length;
  const mostRows = MOST_EPOCHS * Math.sqrt(set.rows.length * effectiveRows);
  const sizes = SIZES.map(({ hidden, batch }) => {
    const layers: LayerShape['layers'] = [
      ...hidden.map((units) => ({ units, activation: 'smooth_relu' as const })),
      { units: outputCount(set), activation: 'identity' },
    ];
    const shape = { inputs: features.length, layers };
    const steps = Math.min(available / costOfStep(shape, batch), mostRows / batch);
    return { shape, batch, steps: Math.max(FEWEST_STEPS, Math.floor(steps)) };
  });
  const isSuitable = ({ shape, steps }: TrainingSize): boolean =>
    steps >= ENOUGH_STEPS && effectiveRows >= ROWS_PER_PARAMETER * parameterCount(shape);
  return sizes.findLast(isSuitable) ?? sizes[0];
}

function parameterCount({ inputs, layers }: LayerShape): number {
  return layers.reduce((count, { units }, i) => count + units * ((layers[i - 1]?.units ?? inputs) + 1), 0);
}

function costOfStep({ inputs, layers }: LayerShape, batch: number): number {
  let cost = batch * (COSTS.row + COSTS.input * inputs);
  for (const [i, { units }] of layers.entries()) {
    const width = layers[i - 1]?.units ?? inputs;
    // A layer has three matrix products. The first needs only two, because no derivative by its inputs is taken.
    cost += batch * units * (COSTS.unit + (i === 0 ? 2 : 3) * width);
  }
  for (const { size, units } of rotatedLayers({ inputs, layers })) cost += size ** 2 * (3 * units + size / 4);
  return cost;
}
