// Functions of a whole list: sums, extremes and orders. A sum or an extreme of a list of lists covers all its values.
import { MvaError } from '../../core/errors.ts';
import { ascending, type Column, lengthsOf, levelsOf, withLevels } from '../../table/column.ts';
import { type Builtin, type Operation, overloaded } from './builtin.ts';
import { align, bool, doubles, float64, numeric, truths } from './elementwise.ts';
import { asList, mask, offsetsOf, outerOffsetsOf, simpleOffsetsOf, takeElements } from './selection.ts';

/** Computes one number from the elements `from` up to `to`. */
type Reducer = (values: Float64Array, from: number, to: number) => number;

function reduction(reduce: Reducer): Operation {
  return ([list]) => {
    const offsets = offsetsOf(list);
    const values = doubles(list);
    const result = new Float64Array(offsets.length - 1);
    for (let row = 0; row < result.length; row++) result[row] = reduce(values, offsets[row], offsets[row + 1]);
    return float64(result);
  };
}

const total: Reducer = (values, from, to) => {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i];
  return sum;
};

const product: Reducer = (values, from, to) => {
  let result = 1;
  for (let i = from; i < to; i++) result *= values[i];
  return result;
};

/** The position of the first largest (`sign` 1) or smallest (-1) element that is not NaN, or NaN if there is none. */
function extreme(sign: number): Reducer {
  return (values, from, to) => {
    let best = -1;
    for (let i = from; i < to; i++) {
      if (best < 0 ? !Number.isNaN(values[i]) : sign * values[i] > sign * values[best]) best = i;
    }
    return best < 0 ? Number.NaN : best - from;
  };
}

function valueAt(position: Reducer): Operation {
  return reduction((values, from, to) => {
    const at = position(values, from, to);
    return Number.isNaN(at) ? at : values[from + at];
  });
}

function positionOf(position: Reducer): Operation {
  const reduce = reduction(position);
  return ([list]) => reduce([withLevels(list, [simpleOffsetsOf(list)])]);
}

/** Applies a function of a simple list to each innermost list of a list of lists. */
function inEach(operation: Operation): Operation {
  return ([list]) => {
    if (!list.levels) throw new MvaError('This needs a list of lists.');
    const levels = levelsOf(list);
    return withLevels(operation([withLevels(list, levels.slice(-1))]), levels.slice(0, -1));
  };
}

const sum = reduction(total);
const mean = reduction((values, from, to) => total(values, from, to) / (to - from));
const max = valueAt(extreme(1));
const min = valueAt(extreme(-1));

export function length([list]: readonly Column[]): Column {
  return { type: 'int32', values: lengthsOf(outerOffsetsOf(list)) };
}

const countValues: Operation = ([list]) => ({ type: 'int32', values: lengthsOf(offsetsOf(list)) });

function countTrue(list: Column): Int32Array {
  return new Int32Array(doubles(sum([{ ...bool(truths(list)), offsets: offsetsOf(list) }])));
}

const countPassing: Operation = ([list]) => ({ type: 'int32', values: countTrue(list) });

function all([list]: readonly Column[]): Column {
  const lengths = lengthsOf(offsetsOf(list));
  const counts = countTrue(list);
  return bool(new Uint8Array(counts.length).map((_, row) => +(counts[row] === lengths[row])));
}

/** The places of the elements in ascending order within each row. Equal elements keep their order, and NaN comes last. */
export function orderOf(keys: Column): Uint32Array {
  const offsets = simpleOffsetsOf(keys);
  const values = doubles(keys);
  const order = ascending(values.length);
  const compare = (a: number, b: number): number =>
    values[a] - values[b] || +Number.isNaN(values[a]) - +Number.isNaN(values[b]) || a - b;
  for (let row = 1; row < offsets.length; row++) {
    const [from, to] = [offsets[row - 1], offsets[row]];
    // Most lists hold a few objects, for which insertion is far faster than a call of the general sort.
    if (to - from > 24) order.subarray(from, to).sort(compare);
    else {
      for (let i = from + 1; i < to; i++) {
        let j = i;
        for (; j > from && compare(order[j - 1], i) > 0; j--) order[j] = order[j - 1];
        order[j] = i;
      }
    }
  }
  return order;
}

function sortBy([list, keys]: readonly Column[]): Column {
  align([positions([list]), keys]);
  return takeElements(list, orderOf(keys), outerOffsetsOf(list));
}

/** The position of each element in its list. */
export function positions([list]: readonly Column[]): Column {
  const offsets = outerOffsetsOf(list);
  const values = new Int32Array(offsets[offsets.length - 1]);
  for (let row = 0, i = 0; i < values.length; row++) for (; i < offsets[row + 1]; i++) values[i] = i - offsets[row];
  return { type: 'int32', values, offsets };
}

export const LIST_FUNCTIONS: readonly Builtin[] = [
  { signature: 'length(list)', description: 'The number of elements.', also: ['len', 'num'], apply: length },
  {
    signature: 'count(list)',
    description: 'Of a condition, how many elements pass; of any other list, its length.',
    apply: overloaded(([list]) => (list.type === 'bool' ? countPassing : countValues)),
  },
  { signature: 'sum(list)', description: 'The sum; 0 if the list is empty.', apply: sum },
  { signature: 'prod(list)', description: 'The product; 1 if the list is empty.', apply: reduction(product) },
  {
    signature: 'mean(list)',
    description: 'The mean; NaN if the list is empty.',
    apply: mean,
  },
  { signature: 'max(list)', description: 'The largest element that is not NaN; NaN without one.', apply: max },
  { signature: 'min(list)', description: 'The smallest element that is not NaN; NaN without one.', apply: min },
  { signature: 'argmax(list)', description: 'The position of max(list).', apply: positionOf(extreme(1)) },
  { signature: 'argmin(list)', description: 'The position of min(list).', apply: positionOf(extreme(-1)) },
  {
    signature: 'any(list)',
    description: 'Whether some element passes.',
    apply: (args) => bool(truths(countPassing(args))),
  },
  { signature: 'all(list)', description: 'Whether every element passes; true if the list is empty.', apply: all },
  { signature: 'sort(list)', description: 'The list in ascending order.', apply: ([list]) => sortBy([list, list]) },
  {
    signature: 'sortBy(list, key)',
    description: 'The list in ascending order of another; sortBy(eta, -pt) puts the leading object first.',
    apply: sortBy,
  },
  {
    signature: 'argsort(list)',
    description: 'The positions that put the list in ascending order.',
    apply: ([list]) => sortBy([positions([list]), list]),
  },
  { signature: 'positions(list)', description: '0, 1, 2, ... for the elements.', apply: positions },
];

export const NESTED_LIST_FUNCTIONS: readonly Builtin[] = [
  {
    signature: 'flatten(lists)',
    description: 'All values of a row as one simple list.',
    apply: ([list]) => withLevels(list, [offsetsOf(list)]),
  },
  { signature: 'lengthEach(lists)', description: 'The length of each inner list.', apply: inEach(length) },
  { signature: 'sumEach(lists)', description: 'The sum of each inner list.', apply: inEach(sum) },
  { signature: 'meanEach(lists)', description: 'The mean of each inner list.', apply: inEach(mean) },
  { signature: 'maxEach(lists)', description: 'The largest element of each inner list.', apply: inEach(max) },
  { signature: 'minEach(lists)', description: 'The smallest element of each inner list.', apply: inEach(min) },
];

const zeroForNaN = numeric((x) => (Number.isNaN(x) ? 0 : x));

/** ROOT's functions treat a single value as a list of one element. */
function inRoot(signature: string, description: string, operation: Operation): Builtin {
  return { signature, description, apply: (args) => operation(args.map(asList)) };
}

export const ROOT_FUNCTIONS: readonly Builtin[] = [
  inRoot('Length$(list)', 'The number of values.', countValues),
  inRoot('Sum$(list)', 'The sum.', sum),
  inRoot('Max$(list)', 'The largest element; 0 without one.', (args) => zeroForNaN([max(args)])),
  inRoot('Min$(list)', 'The smallest element; 0 without one.', (args) => zeroForNaN([min(args)])),
  inRoot('MaxIf$(list, cut)', 'Max$ of the elements that pass.', (args) => zeroForNaN([max([mask(args)])])),
  inRoot('MinIf$(list, cut)', 'Min$ of the elements that pass.', (args) => zeroForNaN([min([mask(args)])])),
];
