// Faults in the content of a weightfile. They are raised where they are found; `reading` adds the name of the file.
import { MvaError } from '../core/errors.ts';

export class Damage extends Error {}

/** Something sound that we do not implement. The message completes "it uses ...". */
export class Unsupported extends Error {}

export function must(holds: boolean, fault: string | (() => string)): asserts holds {
  if (!holds) throw new Damage(typeof fault === 'string' ? fault : fault());
}

export function mustHaveLength(name: string, items: ArrayLike<unknown>, length: number): void {
  must(items.length === length, () => `'${name}' has ${items.length} entries, not ${length}`);
}

/** Runs `action`, and names `place` in any damage that it finds. */
export function within<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof Damage ? new Damage(`${place}: ${error.message}`) : error;
  }
}

export function supported(holds: boolean, feature: string): asserts holds {
  if (!holds) throw new Unsupported(feature);
}

const isStackOverflow = (error: unknown): boolean => error instanceof RangeError && /call stack/.test(error.message);

/** Runs `action`, and puts its faults into words for the user. */
export function readingWeightfile<T>(source: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof Damage) throw new MvaError(`${source} is damaged: ${error.message}.`);
    if (isStackOverflow(error)) throw new MvaError(`${source} is damaged: it is nested too deeply.`);
    if (error instanceof Unsupported) throw new MvaError(`${source} cannot be applied: it uses ${error.message}.`);
    throw error;
  }
}
