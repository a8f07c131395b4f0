// Which column of a source a name stands for.
import type { Source } from '../io/format.ts';
import type { Field } from '../table/column.ts';
import { escapeName } from '../table/escape.ts';

interface Index {
  fields: Map<string, Field>;
  names: Set<string>;
  /** Names by their escaped form without spaces, and by that in lower case. */
  unspaced: Map<string, string[]>;
  folded: Map<string, string[]>;
}

const indices = new WeakMap<Source, Index>();

function indexOf(source: Source): Index {
  const known = indices.get(source);
  if (known) return known;
  const fields = new Map(source.fields.map((field) => [field.name, field]));
  const names = new Set([...fields.keys(), ...(source.unreadable?.keys() ?? [])]);
  const by = (keyOf: (name: string) => string): Map<string, string[]> => {
    const groups = new Map<string, string[]>();
    for (const name of names) groups.set(keyOf(name), [...(groups.get(keyOf(name)) ?? []), name]);
    return groups;
  };
  const index = { fields, names, unspaced: by(unspaced), folded: source.ignoresCase ? by(folded) : new Map() };
  indices.set(source, index);
  return index;
}

/**
 * basf2's escaped name. Escaping deletes the letters that it has no code for, which would make `ΔE` the same as `E`:
 * such a name stays as it is.
 */
export function columnNameFor(expression: string): string {
  const unusual = expression.match(/[^\s -~]/gu) ?? [];
  return unusual.some((letter) => escapeName(letter) === '') ? expression : escapeName(expression);
}

function unspaced(name: string): string {
  return columnNameFor(name).replace(/__sp|\s/g, '');
}

function folded(name: string): string {
  return columnNameFor(name).toLowerCase();
}

/** The column of that name: verbatim, escaped, or, for `daughter(0, p)` and the like, escaped with other spacing. */
export function spelledColumn(source: Source, name: string): string | undefined {
  const index = indexOf(source);
  const exact = [name, columnNameFor(name)].find((spelling) => index.names.has(spelling));
  if (exact !== undefined || !/[^\p{L}\p{N}_\s]/u.test(name)) return exact;
  // `pt - 1` is a difference even beside a column called `pt-1`.
  return index.unspaced.get(unspaced(name))?.find((column) => /^\w+$|[([]/.test(column));
}

/** The only column that has the name in another letter case, in a source that allows it. */
export function foldedColumn(source: Source, name: string): string | undefined {
  const matches = indexOf(source).folded.get(folded(name));
  return matches?.length === 1 ? matches[0] : undefined;
}

/** The field of a column, or undefined if the column cannot be read. */
export function fieldOf(source: Source, column: string): Field | undefined {
  return indexOf(source).fields.get(column);
}

/** The columns that match a pattern in which `*` stands for a number, in the order of those numbers. */
export function numberedColumns(source: Source, pattern: string): string[] {
  const parts = pattern.split('*');
  if (parts.length !== 2) return [];
  for (const [before, after] of [parts, parts.map(columnNameFor)]) {
    const fold = (text: string): string => (source.ignoresCase ? text.toLowerCase() : text);
    const numberOf = (name: string): string => name.slice(before.length, name.length - after.length);
    const matches = [...indexOf(source).names].filter(
      (name) => /^\d+$/.test(numberOf(name)) && fold(name) === fold(before + numberOf(name) + after),
    );
    if (matches.length > 0) return matches.sort((a, b) => Number(numberOf(a)) - Number(numberOf(b)));
  }
  return [];
}

/** The test for a column pattern such as `lep_*` or `jet?_pt`. Text without `*` or `?` matches only itself. */
export function columnPattern(pattern: string): RegExp {
  const literal = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${literal.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 's');
}
