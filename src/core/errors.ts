import { distance } from 'fastest-levenshtein';

/** A fault in what the user gave us. Its message names the place, the value and the way out, in a line or two. */
export class MvaError extends Error {
  override name = 'MvaError';
}

/** The message of anything thrown. */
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

/** "'a', 'b', 'c' and 9 more". */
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
