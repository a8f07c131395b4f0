import { distance } from 'fastest-levenshtein';

/** A fault in what the user gave us. Its message names the place, the value and the way out, in a line or two. */
export class MvaError extends Error {
  override name = 'MvaError';
}

/** An error whose message already names the file that it is about. */
export class FileError extends MvaError {}

/** Content that breaks its format, or one of our limits. The message is a clause, to which `reading` adds the file. */
export class Damage extends Error {}

/** Sound content of a kind that we do not implement. The message is a clause, as for `Damage`. */
export class Unsupported extends Error {}

/** Runs an action, which may be asynchronous, and throws `translate(error)` in place of any error that it raises. */
export function translatingErrors<T>(action: () => T, translate: (error: unknown) => unknown): T {
  const fail = (error: unknown): never => {
    throw translate(error);
  };
  try {
    const result = action();
    return result instanceof Promise ? (result.catch(fail) as T) : result;
  } catch (error) {
    return fail(error);
  }
}

/**
 * Runs an action, and adds a place to the message of any fault in the user's input that it finds. A place that is given
 * as text goes in front of the message. One that is given as a function makes the new error from the old message.
 */
export function within<T>(place: string | ((message: string) => MvaError), action: () => T): T {
  return translatingErrors(action, (error) => {
    if (typeof place !== 'string') return error instanceof MvaError ? place(error.message) : error;
    if (error instanceof MvaError || error instanceof Damage) error.message = `${place}: ${error.message}`;
    return error;
  });
}

/** `within` for a place that is a file. The file is named once, however many of the steps in between name it. */
export function withinFile<T>(file: string, action: () => T): T {
  return translatingErrors(action, (error) =>
    error instanceof MvaError && !(error instanceof FileError)
      ? new FileError(`${file}: ${error.message}`, { cause: error })
      : error,
  );
}

/** The message of a thrown value, which need not be an `Error`. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Up to three candidates that the name could be a slip for, nearest first. */
export function nearestNames(name: string, candidates: Iterable<string>): string[] {
  const wanted = name.toLowerCase().slice(0, 200);
  const tolerance = Math.max(2, wanted.length / 3);
  return [...new Set(candidates)]
    .map((candidate) => ({ candidate, lower: candidate.toLowerCase() }))
    .map(({ candidate, lower }) => ({ candidate, edits: distance(wanted, lower), holdsName: lower.includes(wanted) }))
    .filter(({ edits, holdsName }) => edits <= tolerance || holdsName)
    .sort((a, b) => a.edits - b.edits)
    .slice(0, 3)
    .map(({ candidate }) => candidate);
}

/** Lists names for a message, in the form "'a', 'b', 'c' and 9 more". */
export function listNames(names: readonly string[], most = 8): string {
  const shown = names.slice(0, most).map((name) => `'${name}'`);
  return shown.join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}

/** The sentence that follows "no such name": the nearest names, or else the names there are. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const all = [...candidates];
  const near = nearestNames(name, all);
  if (near.length > 0) return `Did you mean ${near.map((candidate) => `'${candidate}'`).join(' or ')}?`;
  return all.length > 0 ? `Available: ${listNames(all)}.` : 'None is available.';
}
