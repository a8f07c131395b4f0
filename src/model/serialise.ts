// A weightfile as JSON text.
import { MvaError } from '../core/errors.ts';
import { shortFloat } from '../core/float32.ts';
import { levelTestsOf, type Tree } from '../trees/forest.ts';
import type { Weightfile } from './weightfile.ts';

/** One line for each tree or other leaf of the structure, so that the file reads and diffs well. */
export function serialiseWeightfile(weightfile: Weightfile): string {
  return `${layOut(weightfile, '')}\n`;
}

function layOut(value: unknown, indent: string, key = ''): string {
  if (typeof value === 'number') return formatNumber(value, key);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  // Most of a large weightfile is lists of plain numbers, and JSON's own function writes those fastest.
  if (isList && key !== 'threshold' && value.every(Number.isFinite)) return JSON.stringify(value);
  const entries = Object.entries(key === 'trees' && !isList ? storedTree(value as Tree) : value).filter(
    ([, item]) => item !== undefined,
  );
  const items = entries.map(([name, item]) =>
    isList ? layOut(item, `${indent} `, key) : `${JSON.stringify(name)}: ${layOut(item, `${indent} `, name)}`,
  );
  const [open, close] = isList ? '[]' : '{}';
  const holdsObjects = entries.some(([, item]) => typeof (Array.isArray(item) ? item[0] : item) === 'object');
  if (!holdsObjects) return open + items.join(isList ? ',' : ', ') + close;
  return `${open}\n${items.map((item) => `${indent} ${item}`).join(',\n')}\n${indent}${close}`;
}

/** A symmetric tree is stored with one test for each level, and without its children. */
function storedTree(tree: Tree): Partial<Tree> {
  return tree.symmetric ? { ...tree, ...levelTestsOf(tree), left: undefined, right: undefined } : tree;
}

/** Thresholds are float32, so nine digits or fewer name them; they alone may be infinite, written "inf" and "-inf". */
function formatNumber(value: number, key: string): string {
  if (key === 'threshold' && !Number.isNaN(value)) {
    if (!Number.isFinite(value)) return value > 0 ? '"inf"' : '"-inf"';
    return String(shortFloat(value));
  }
  if (!Number.isFinite(value)) throw new MvaError(`Training gave ${value} for '${key}', so no weightfile was written.`);
  return String(value);
}
