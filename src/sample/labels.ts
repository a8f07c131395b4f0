// Turns the values of a target column into classes.

import { listNames, MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import { nameOf, type Source } from '../io/format.ts';
import type { Column } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import { roundAway } from '../variables/functions/math.ts';
import type { VariableManager } from '../variables/manager.ts';
import { canRead } from '../variables/plan.ts';

const MOST_LABELS = 256;
/** A target with more different numbers than this may be a quantity, such as a count. */
const USUAL_CLASSES = 10;
const REGRESSION_HINT = 'To learn its value, use --method RegressionAuto, Regression or RegressionMLP.';

/** Reads a target batch by batch. Without `signal_class` or `classes`, the target is a value and passes through. */
export class Labeller {
  /** The distinct labels met, in order of appearance, up to a limit. */
  readonly labels: string[] = [];
  /** Whether a value was rounded to get its label. */
  #rounded = false;
  readonly #target: Target;
  readonly #classes = new Map<number | string, number>();
  /** The same for the labels 0 to 255, which is faster to look up. It holds -1 for a label that has not been met. */
  readonly #classOfSmall = new Int16Array(256).fill(-1);

  /** With `classes: []`, each label becomes a class as it appears. */
  constructor(target: Target) {
    this.#target = target;
  }

  /** The class or value of each row, and NaN where the target is NaN or empty. */
  read(column: Column): Float32Array {
    const { variable, signal_class, classes } = this.#target;
    if (signal_class === undefined && classes === undefined) return new Float32Array(asNumbers(column, variable));
    const values = Array.isArray(column.values) && !column.offsets ? column.values : asNumbers(column, variable);
    const result = new Float32Array(values.length);
    const known = this.#classOfSmall;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const index = typeof value === 'number' && (value & 0xff) === value ? known[value & 0xff] : -1;
      result[i] = index >= 0 ? index : this.#classOf(value);
    }
    return result;
  }

  #classOf(value: number | string): number {
    // basf2 rounds a numeric target half away from zero.
    const label = typeof value === 'string' ? value : roundAway(value);
    if (label === '' || Number.isNaN(label)) return Number.NaN;
    if (label !== value) this.#rounded = true;
    return this.#classes.get(label) ?? this.#meet(label);
  }

  /** Warns of whatever in the target may not be what the user takes it for. */
  report(monitor: Monitor): void {
    const { variable, signal_class } = this.#target;
    if (this.#rounded) {
      monitor.warn?.(`The target '${variable}' holds fractions, which are rounded to classes. ${REGRESSION_HINT}`);
    } else if (signal_class !== undefined && this.labels.length > 2) {
      const others = [...this.#classes].filter(([, index]) => index === 0).map(([label]) => String(label));
      const isQuantity = others.length > USUAL_CLASSES && others.every((label) => !Number.isNaN(Number(label)));
      monitor.warn?.(
        `The target '${variable}' has more than two values: '${signal_class}' is signal, and ${listNames(others)} all count as ` +
          `background. If that is meant, make the target a comparison, as in --target_variable '${variable} == ${Number.isNaN(numberOf(signal_class)) ? `"${signal_class}"` : signal_class}'.` +
          (isQuantity ? ` ${REGRESSION_HINT}` : ''),
      );
    }
  }

  #meet(label: number | string): number {
    const { variable, signal_class, classes } = this.#target;
    const matches = (name: string): boolean => label === (typeof label === 'string' ? name : numberOf(name));
    let index = this.labels.length;
    if (signal_class !== undefined) index = Number(matches(signal_class));
    else if (classes?.length) index = classes.findIndex(matches);
    if (index < 0) {
      throw new MvaError(
        `The target '${variable}' holds '${label}', which is none of the classes ${listNames(classes ?? [])}.`,
      );
    }
    if (index >= MOST_LABELS)
      throw new MvaError(`The target '${variable}' has over ${MOST_LABELS} values, too many for classes.`);
    if (this.labels.length < MOST_LABELS) {
      this.labels.push(String(label));
      this.#classes.set(label, index);
      if (typeof label === 'number' && (label & 0xff) === label) this.#classOfSmall[label & 0xff] = index;
    }
    return index;
  }
}

function numberOf(name: string): number {
  return /^(true|false)$/i.test(name) ? Number(/^t/i.test(name)) : Number(name);
}

/** The names of the classes, in the order of their numbers. */
export function classNames({ signal_class, classes }: Target): string[] {
  return classes ?? (signal_class === undefined ? ['all'] : ['background', 'signal']);
}

export const TARGET_COLUMNS = ['isSignal', 'Signal'];

/** The target if none is named: basf2's `isSignal`, or else merge-mc's `Signal`. */
export function findTargetColumn(source: Source, manager?: VariableManager): string {
  const found = TARGET_COLUMNS.find((name) => canRead(source, name, manager));
  if (found !== undefined) return found;
  const likely = source.fields
    .map(({ name }) => name)
    .filter((name) => /sig|label|class|target|truth|^is[A-Z_]|^y$/i.test(name));
  const hint = likely.length > 0 ? `, perhaps ${listNames(likely, 4)}` : '';
  throw new MvaError(
    `${nameOf(source)} has no column 'isSignal' or 'Signal'. Name the target with --target_variable${hint}, ` +
      'or label signal and background files with mva merge-mc.',
  );
}

export interface Target {
  variable: string;
  /** Classification: the target value of signal, as text. Every other value is background. */
  signal_class?: string;
  /** Multiclass: the target value of each class, as text, in the order of the outputs. */
  classes?: string[];
}

export const TASKS = ['classification', 'multiclass', 'regression'] as const;
export type Task = (typeof TASKS)[number];
