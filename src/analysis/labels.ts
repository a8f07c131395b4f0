// From the values of a target column to classes.
import { listNames, MvaError } from '../core/errors.ts';
import type { Column } from '../table/column.ts';
import { asNumbers } from '../table/convert.ts';
import type { Target } from '../weightfile/weightfile.ts';

const MOST_LABELS = 256;

/** Reads a target batch by batch. Without `signal_class` or `classes`, the target is a value and passes through. */
export class Labeller {
  /** The distinct labels met, in order of appearance, up to a limit. */
  readonly labels: string[] = [];
  readonly #target: Target;
  readonly #classes = new Map<number | string, number>();

  /** With `classes: []`, each label becomes a class as it appears. */
  constructor(target: Target) {
    this.#target = target;
  }

  /** The class or value of each row, and NaN where the target is NaN or empty. */
  read(column: Column): Float32Array {
    const { variable, signal_class, classes } = this.#target;
    if (signal_class === undefined && classes === undefined) return Float32Array.from(asNumbers(column, variable));
    const values = Array.isArray(column.values) && !column.offsets ? column.values : asNumbers(column, variable);
    const result = new Float32Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      // basf2 rounds a numeric target half away from zero.
      const label = typeof value === 'string' ? value : Math.sign(value) * Math.round(Math.abs(value));
      result[i] = label === '' || Number.isNaN(label) ? Number.NaN : (this.#classes.get(label) ?? this.#meet(label));
    }
    return result;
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
