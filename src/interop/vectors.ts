// Test vectors are rows of inputs with their expected scores. The inputs are chosen to reveal mistakes that a user may
// make when applying an exported model.

import { floatAbove, floatBelow } from '../core/float32.ts';
import { gaussian, seededRandom } from '../core/random.ts';
import { writeTable } from '../io/sinks.ts';
import { type StoredModel, type TransformedModel, wrappedModel } from '../model/model.ts';
import { openScorer } from '../model/scorer.ts';
import { hashedVariablesOf, type Weightfile } from '../model/weightfile.ts';
import type { Column } from '../table/column.ts';
import { foldsOf, hashedFolds } from '../variables/events.ts';
import type { InputRule } from '../variables/input-rules.ts';
import { InputReader } from '../variables/inputs.ts';
import { HASH } from '../variables/special-names.ts';

const ORDINARY_ROWS = 200;

/** The step between event numbers. It is odd and above 2^32, so that code which drops bits picks a wrong fold. */
const EVENT_STEP = 4_294_967_311n;

/** Where the event number is rounded to float32, this step gives numbers on both sides of 2^24. */
const ROUNDED_EVENT_STEP = 167_773n;

/** For each input of a model, the values at which the model changes: the thresholds of trees and the knots of curves. */
type ThresholdSets = readonly Set<number>[];

const emptySets = (inputs: number): ThresholdSets => Array.from({ length: inputs }, () => new Set());

function thresholdsOf({ variables, folds }: Weightfile): number[][] {
  const found = emptySets(variables.length);
  for (const { model } of folds) addThresholds(model, found);
  return found.map((values) => [...values].map(Math.fround).filter(Number.isFinite));
}

/** `sets` has one entry for each input of the model that `part` belongs to. An inner model numbers its own inputs. */
function addThresholds(part: unknown, sets: ThresholdSets): void {
  if (typeof part !== 'object' || part === null) return;
  const { variable, variables: own, threshold, knots, only_where } = part as Record<string, number[] | undefined>;
  if (only_where !== undefined) sets[Number(only_where)].add(1);
  if ('steps' in part) addTransformedThresholds(part as TransformedModel, sets);
  else if (variable && threshold) for (const [node, index] of variable.entries()) sets[index]?.add(threshold[node]);
  else if (knots) for (const knot of knots) sets[Number(variable)].add(knot);
  else for (const inner of Object.values(part)) addThresholds(inner, own?.map((index) => sets[index]) ?? sets);
}

/**
 * Converts the thresholds of the inner model back to values before the first step. Where a step adds several inputs,
 * the result is only a value of the right size for each of them.
 */
function addTransformedThresholds({ steps, model }: TransformedModel, sets: ThresholdSets): void {
  if (steps.length === 0) {
    addThresholds(model, sets);
    return;
  }
  const [{ outputs }, ...later] = steps;
  const after = emptySets(outputs.length);
  addTransformedThresholds({ kind: 'transformed', steps: later, model }, after);
  for (const [k, output] of outputs.entries()) {
    if ('weights' in output) {
      const { variables, weights, bias } = output;
      for (const [i, variable] of variables.entries()) {
        for (const value of after[k]) sets[variable].add((value - bias) / (weights[i] * weights.length));
      }
    } else for (const value of output.knots.length > 0 ? output.knots : after[k]) sets[output.variable].add(value);
  }
}

/** The inputs that say which part of a choice scores a row. */
function cutsOf(model: StoredModel): number[] {
  if (model.kind === 'tmva') return cutsOf(wrappedModel(model));
  return model.kind === 'choice' ? model.parts.flatMap(({ cut }) => cut ?? []) : [];
}

/** The first rows hold values on and next to the thresholds. The others give each variable each special value. */
function inputsFor(weightfile: Weightfile): Float32Array[] {
  const random = seededRandom(0, 'test vectors');
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
  const specials = [Number.NaN, Infinity, -Infinity, ...weightfile.missing];
  const rows = ORDINARY_ROWS + specials.length * weightfile.variables.length;
  const cuts = cutsOf(weightfile.folds[0].model);
  return thresholdsOf(weightfile).map((thresholds, variable) => {
    // A row may pass only one cut of a choice. So the rows pass each in turn, and then none.
    if (cuts.includes(variable))
      return Float32Array.from({ length: rows }, (_, row) => Number(cuts[row % (cuts.length + 1)] === variable));
    const draw = (): number =>
      thresholds.length > 0 ? pick([floatBelow, Number, floatAbove])(pick(thresholds)) : gaussian(random);
    const values = Float32Array.from({ length: rows }, draw);
    values.set(specials, ORDINARY_ROWS + specials.length * variable);
    return values;
  });
}

/** A variable that has categories takes them in turn. Where a model compares doubles, the values keep all their digits. */
function columnOfVariable(values: Float32Array, { categories, cuts }: InputRule = {}): Column {
  if (categories)
    return { type: 'text', values: Array.from(values, (_, row) => String(categories[row % categories.length])) };
  return cuts ? { type: 'float64', values: Float64Array.from(values) } : { type: 'float32', values };
}

/**
 * Writes a CSV file with inputs that are chosen for the model `original`, an event number or the fold if there are folds, and the
 * scores that `weightfile` gives them.
 */
export async function writeVectors(path: string, original: Weightfile, weightfile: Weightfile): Promise<void> {
  const { variables, folds, target, event_variable } = original;
  const written = inputsFor(original).map((values, i) => columnOfVariable(values, weightfile.reading?.inputs?.[i]));
  const rows = written[0].values.length;
  const reader = new InputReader({ variables, reading: { inputs: weightfile.reading?.inputs } }, undefined, '');
  const inputs = reader.read({ rows, columns: new Map(variables.map((name, i) => [name, written[i]])) });
  const columns = new Map<string, Column>();
  const add = (name: string, column: Column): void =>
    columns.has(name) ? add(`${name}_`, column) : void columns.set(name, column);
  for (const [i, column] of written.entries()) add(variables[i], column);

  const events: Column = {
    type: 'int64',
    values: BigInt64Array.from(
      { length: rows },
      (_, row) => BigInt(row) * (original.reading?.event_rounding ? ROUNDED_EVENT_STEP : EVENT_STEP),
    ),
  };
  const hashed = hashedVariablesOf(original).map((name) => inputs[variables.indexOf(name)]);
  const foldOfRow =
    event_variable === HASH
      ? hashedFolds(hashed, rows, folds.length)
      : foldsOf(events, 'event', folds.length, original.reading?.event_rounding);
  if (event_variable === HASH) add('fold', { type: 'uint8', values: foldOfRow });
  else if (folds.length > 1) add(event_variable ?? 'event', events);
  const scorer = await openScorer(weightfile, { threads: 1 });
  const scores = await scorer.score(inputs, foldOfRow).finally(() => scorer.close());
  for (const [k, values] of scores.entries()) {
    add(target?.classes ? `expected_${target.classes[k]}` : 'expected', { type: 'float32', values });
  }
  const fields = [...columns].map(([name, { type }]) => ({ name, type, list: false }));
  await writeTable(path, { fields, treename: 'vectors', threads: 1 }, (write) => write({ rows, columns }));
}
