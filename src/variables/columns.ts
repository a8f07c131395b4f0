// Finds the column of a source that a name stands for.
import type { Source } from '../io/format.ts';
import { dimensionsOf, type Field } from '../table/column.ts';
import { escapeName } from '../table/escape.ts';

type ColumnLists = Pick<Source, 'fields' | 'unreadable' | 'ignoresCase'>;

interface ColumnIndex {
  of: ColumnLists;
  fields: Map<string, Field>;
  names: Set<string>;
  /** The names, grouped by their escaped form without spaces, and by their escaped form in lower case. */
  unspaced: Map<string, string[]>;
  folded: Map<string, string[]>;
}

/** It is true only if the sources share their lists of columns. `openSources` arranges that for the files of a chain. */
export function hasSameColumns(a: ColumnLists, b: ColumnLists): boolean {
  return a.fields === b.fields && a.unreadable === b.unreadable && a.ignoresCase === b.ignoresCase;
}

/** Sources with the same columns share one index. */
const indices = new WeakMap<readonly Field[], ColumnIndex>();

function indexOf(source: Source): ColumnIndex {
  const { unreadable, ignoresCase } = source;
  const known = indices.get(source.fields);
  if (known && hasSameColumns(known.of, source)) return known;
  const fields = new Map(source.fields.map((field) => [field.name, field]));
  const names = new Set([...fields.keys(), ...(unreadable?.keys() ?? [])]);
  const by = (keyOf: (name: string) => string): Map<string, string[]> => {
    const groups = new Map<string, string[]>();
    for (const name of names) groups.set(keyOf(name), [...(groups.get(keyOf(name)) ?? []), name]);
    return groups;
  };
  const index = {
    of: { fields: source.fields, unreadable, ignoresCase },
    fields,
    names,
    unspaced: by(unspaced),
    folded: ignoresCase ? by(folded) : new Map(),
  };
  indices.set(source.fields, index);
  return index;
}

/**
 * basf2's escaped name. Escaping deletes the letters that it has no code for, which would make `ΔE` the same as `E`.
 * So such a name stays as it is.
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

/** The column with that name or its escaped form. In a name such as `daughter(0, p)`, the spaces may differ. */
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

/** The expression that the source gives for a name. As in ROOT, `tree.x` also stands for the column `x` of that tree. */
export function storedAlias(source: Source, name: string): string | undefined {
  const { aliases, tree } = source;
  const prefix = `${tree?.replace(/^.*\/|;\d+$/g, '')}.`;
  const rest = tree !== undefined && name.startsWith(prefix) ? name.slice(prefix.length) : undefined;
  if (aliases?.has(name) || rest === undefined) return aliases?.get(name);
  return indexOf(source).names.has(rest) ? `\`${rest}\`` : aliases?.get(rest);
}

/** The column that a stored alias stands for, if the alias is only another name for a column. */
export function aliasedColumn(source: Source, name: string): string | undefined {
  const column = storedAlias(source, name)?.replace(/^`(.*)`$/s, '$1');
  return column !== undefined && indexOf(source).names.has(column) ? column : undefined;
}

/** What follows the name of an object in the names of its members, such as `.fP.fX`. The fewest levels come first. */
export function memberSuffixes(source: Source, object: string): string[] {
  const names = [...indexOf(source).names, ...(source.aliases?.keys() ?? [])];
  const members = names.filter((name) => name.startsWith(`${object}.`));
  const depthOf = (name: string): number => {
    const field = fieldOf(source, aliasedColumn(source, name) ?? name);
    return field ? dimensionsOf(field).length : Number.MAX_VALUE;
  };
  return members.sort((a, b) => depthOf(a) - depthOf(b)).map((name) => name.slice(object.length));
}
