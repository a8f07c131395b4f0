// ROOT reads a branch name as a formula, so `a/b` or `p[0]` could be stored but never drawn. Such a column gets its name
// in basf2's escaped form, and the title of its branch keeps the real one, which we read back.
import { escapeName } from '../../table/escape.ts';

const TITLE_PREFIX = 'mva column ';
const FITS = /^\w+(\.\w+)*$/;

/** A distinct branch name for each column name. Those that ROOT can hold stay as they are. */
export function branchNames(names: readonly string[]): string[] {
  const taken = new Set(names.filter((name) => FITS.test(name)));
  return names.map((name) => {
    if (FITS.test(name)) return name;
    const escaped = escapeName(name) || 'column';
    let free = escaped;
    for (let i = 2; taken.has(free); i++) free = `${escaped}_${i}`;
    taken.add(free);
    return free;
  });
}

export const titleKeeping = (name: string): string => TITLE_PREFIX + name;

export function nameKeptIn(title: string): string | undefined {
  return title.startsWith(TITLE_PREFIX) ? title.slice(TITLE_PREFIX.length) : undefined;
}

/** The name of the TNamed in a tree's UserInfo whose title holds the history of the sample. */
export const HISTORY_NAME = 'mva_history';
