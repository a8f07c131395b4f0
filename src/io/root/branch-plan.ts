// Decides which branches a tree gets for the columns that are written, and what they are called.
import { MvaError } from '../../core/errors.ts';
import { type Batch, columnOf } from '../../table/batch.ts';
import { type Column, dimensionsOf, type Field, lengthsOf, levelsOf } from '../../table/column.ts';
import { cast } from '../../table/convert.ts';
import { escapeName } from '../../table/escape.ts';
import type { BranchKind } from './encode.ts';

export interface PlannedBranch {
  field: Field;
  /** The name in the file, which differs from that of the field if ROOT cannot hold that one. */
  name: string;
  kind: BranchKind;
  /** For a `counted` array, the branch that holds its length. */
  counter?: PlannedBranch;
  /** For a counter that is not among the written columns, the column whose lengths it holds. */
  lengthsOf?: string;
}

/** The name of the TNamed in a tree's UserInfo whose title holds the history of the sample. */
export const HISTORY_NAME = 'mva_history';

const TITLE_PREFIX = 'mva column ';
const FITS = /^\w+(\.\w+)*$/;

/** The title of a branch whose column has a name that ROOT cannot hold. It keeps that name. */
export const titleKeeping = (name: string): string => TITLE_PREFIX + name;

export function nameKeptIn(title: string): string | undefined {
  return title.startsWith(TITLE_PREFIX) ? title.slice(TITLE_PREFIX.length) : undefined;
}

function kindOf(field: Field): BranchKind {
  const [outer = 1, ...inner] = dimensionsOf(field);
  const isFixed = (dimension: unknown): boolean => typeof dimension === 'number' && dimension > 0;
  if (field.type === 'text' || !inner.every(isFixed)) return 'object';
  return typeof outer === 'object' ? 'counted' : isFixed(outer) ? 'fixed' : 'object';
}

/**
 * An array `x[n]` needs a branch that holds its length. That is the column `n` if it is written and holds those lengths
 * in the first rows. Otherwise a branch is added, which is called `n` if that name is free, and else `n_2`, `n_3`, ….
 *
 * ROOT reads the name of a branch as a formula, so `a/b` or `p[0]` could be stored but never drawn. Such a column gets
 * its name in basf2's escaped form.
 */
export function planBranches(fields: readonly Field[], firstRows: Batch): PlannedBranch[] {
  const taken = new Set(fields.map(({ name }) => name).filter((name) => FITS.test(name)));
  const freeName = (wanted: string): string => {
    const stem = FITS.test(wanted) ? wanted : escapeName(wanted) || 'column';
    let name = stem;
    for (let i = 2; taken.has(name); i++) name = `${stem}_${i}`;
    taken.add(name);
    return name;
  };
  const branches = fields.map(
    (field): PlannedBranch => ({
      field,
      name: FITS.test(field.name) ? field.name : freeName(field.name),
      kind: kindOf(field),
    }),
  );
  const candidates = new Map(branches.filter(canCount).map((branch) => [branch.field.name, [branch]]));
  for (const array of branches.filter(({ kind }) => kind === 'counted')) {
    const declared = dimensionsOf(array.field)[0] as Field;
    const known = candidates.get(declared.name) ?? [];
    array.counter = known.find((counter) => holdsLengths(counter, array, firstRows));
    if (array.counter) continue;
    const name = freeName(declared.name);
    array.counter = { field: { ...declared, name }, name, kind: 'fixed', lengthsOf: array.field.name };
    candidates.set(declared.name, [...known, array.counter]);
    branches.splice(branches.indexOf(array), 0, array.counter);
  }
  return branches;
}

const canCount = ({ field }: PlannedBranch): boolean => !field.list && field.type.includes('int');

/** What a branch holds in these rows. */
export function valuesOfBranch({ field, lengthsOf: array }: PlannedBranch, rows: Batch): Column {
  if (array === undefined) return columnOf(rows, field.name);
  const values = lengthsOf(levelsOf(columnOf(rows, array))[0]);
  return cast({ type: 'int32', values }, field.type, field.name);
}

function holdsLengths(counter: PlannedBranch, array: PlannedBranch, rows: Batch): boolean {
  const { values } = valuesOfBranch(counter, rows);
  const [offsets] = levelsOf(columnOf(rows, array.field.name));
  for (let row = 0; row < rows.rows; row++) if (Number(values[row]) !== offsets[row + 1] - offsets[row]) return false;
  return true;
}

/** ROOT takes the length of an array from its declaration or its counter, so it would misread any other length. */
export function checkLengths(branch: PlannedBranch, rows: Batch, path: string): void {
  const { field, kind, counter } = branch;
  if (counter && !holdsLengths(counter, branch, rows)) {
    throw new MvaError(
      `Cannot write ${path}: '${counter.field.name}' holds the length of the array '${field.name}' in the first rows, but not in later ones. Give '${counter.field.name}' another name, or write '${field.name}[:]', which is stored as a vector.`,
    );
  }
  const levels = levelsOf(valuesOfBranch(branch, rows));
  const dimensions = dimensionsOf(field);
  const fits = (offsets: Uint32Array, level: number): boolean => {
    const length = dimensions[level];
    return kind === 'object' || typeof length !== 'number' || offsets.every((offset, i) => offset === i * length);
  };
  if (levels.length !== dimensions.length || !levels.every(fits))
    throw new Error(`The column '${field.name}' does not have the dimensions of its field.`);
}
