// The files of a chain mostly have the same columns, and a NanoAOD file has over a thousand. One copy serves them all.
import type { Source } from './format.ts';

const REMEMBERED_VALUES = 32;

/** The latest distinct values by their JSON, with the one that was used longest ago first. */
const remembered = new Map<string, unknown>();

/** A value that equals the given one: an earlier one if there is any. Neither may be changed afterwards. */
export function sharedCopy<T extends readonly unknown[] | ReadonlyMap<string, unknown>>(value: T): T {
  const key = JSON.stringify([value instanceof Map, [...value]]);
  const copy = (remembered.get(key) as T | undefined) ?? value;
  remembered.delete(key);
  remembered.set(key, copy);
  if (remembered.size > REMEMBERED_VALUES) remembered.delete(remembered.keys().next().value as string);
  return copy;
}

export function withSharedMetadata(source: Source): Source {
  const { fields, unreadable, aliases } = source;
  return {
    ...source,
    fields: sharedCopy(fields),
    ...(unreadable && { unreadable: sharedCopy(unreadable) }),
    ...(aliases && { aliases: sharedCopy(aliases) }),
  };
}
