// What the importers of other programs' models share.
//
// Every importer follows one rule. Each key, attribute and option in a file is either used, or known not to change the
// score, or refused by name (`refuseUnknownKeys`). A file from a newer version of the program than we have tested draws
// a note (`noteNewerVersion`).

import { must, supported } from '../core/damage.ts';
import type { Monitor } from '../core/monitor.ts';
import { MAX_TREE_DEPTH } from '../model/kinds/forest.ts';
import type { StoredModel } from '../model/model.ts';
import type { Weightfile } from '../model/weightfile.ts';
import type { Branch } from '../trees/forest.ts';

/** The result of an importer: the model, and those parts of a weightfile that the other program's file records. */
export type Imported = {
  model: StoredModel;
  /** Where the file has folds, `model` is that of the first fold, and these are the others. */
  otherFolds?: StoredModel[];
  event_variable?: string;
} & Pick<Weightfile, 'method' | 'task' | 'variables' | 'score'> &
  Partial<
    Pick<
      Weightfile,
      'options' | 'definitions' | 'spectators' | 'target' | 'weight_variable' | 'importance' | 'missing' | 'reading'
    >
  >;

export const PROBABILITY: Weightfile['score'] = { kind: 'probability', range: [0, 1] };

/** The keys that may occur in one place of a file. A pattern stands for a family of keys, such as numbered ones. */
export interface KnownKeys {
  /** The importer reads these keys. It may still refuse some of their values. */
  used: readonly (string | RegExp)[];
  /** These keys are known not to change the score. */
  ignored?: readonly (string | RegExp)[];
}

/**
 * Refuses a file that has a key which is not known, because that key might change the score. `describe` names the key
 * and its place for the message, as in `(key) => "the attribute '" + key + "' of <Node>"`.
 */
export function refuseUnknownKeys(found: Iterable<string>, known: KnownKeys, describe: (key: string) => string): void {
  for (const key of found) {
    const matches = (entry: string | RegExp): boolean => (typeof entry === 'string' ? entry === key : entry.test(key));
    if (known.used.some(matches) || known.ignored?.some(matches)) continue;
    supported(false, `${describe(key.slice(0, 80))}, which mva does not know and which might change the score`);
  }
}

/**
 * Tells the user if a file comes from a newer version of its program than the tests cover. Only as many parts of the
 * version are compared as `tested` has, so that 3.4.2 is not newer than a tested 3.4.
 */
export function noteNewerVersion(
  { program, found, tested }: { program: string; found: readonly number[]; tested: readonly number[] },
  monitor: Monitor,
): void {
  const differing = tested.findIndex((part, i) => (found[i] ?? 0) !== part);
  if (differing < 0 || !(found[differing] > tested[differing])) return;
  monitor.notice?.(
    `This model was written by ${program} ${found.join('.')}, and mva was tested up to ${tested.join('.')}. ` +
      `Compare some of its scores with those that ${program} gives.`,
  );
}

/** The target of a multiclass model whose format records only how many classes there are. */
export function numberedClasses(count: number, variable = 'label'): Weightfile['target'] {
  return { variable, classes: Array.from({ length: count }, (_, index) => String(index)) };
}

/** Reads a number as C prints it, which includes `nan` and `inf`. `what` names the number in an error. */
export function toNumber(text: string, what: string): number {
  const number = text.trim() === '' ? Number.NaN : Number(text);
  if (!Number.isNaN(number)) return number;
  must(/^[-+]?(nan|inf(inity)?)$/i.test(text), () => `${what} is '${text.slice(0, 40)}', which is no number`);
  return /nan/i.test(text) ? Number.NaN : text.startsWith('-') ? -Infinity : Infinity;
}

/** Returns the value, and reports the file as damaged if the value is NaN or infinite. */
export function finite(value: number, what: string): number {
  must(Number.isFinite(value), () => `${what} is ${value}`);
  return value;
}

/** Converts the text of a training option to a truth value or a number where it is one, and otherwise keeps the text. */
export function toOption(text: string): boolean | number | string {
  if (/^(true|false)$/i.test(text)) return /true/i.test(text);
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** Divides each value by the total. The result is undefined unless the total is positive and finite. */
export function shares(values: readonly number[]): number[] | undefined {
  const total = values.reduce((sum, value) => sum + value, 0);
  return total > 0 && Number.isFinite(total) ? values.map((value) => value / total) : undefined;
}

/**
 * Converts another program's tree into linked nodes, and checks that it has no cycle and is not too deep. `build`
 * converts one node, and calls `descend` to convert each of its children.
 */
export function linkTree<Node>(root: Node, build: (node: Node, descend: (child: Node) => Branch) => Branch): Branch {
  const seen = new Set<Node>();
  const visit = (node: Node, depth: number): Branch => {
    must(!seen.has(node), () => `node ${node} is reached twice, as in a cycle`);
    must(depth <= MAX_TREE_DEPTH, `it is more than ${MAX_TREE_DEPTH} levels deep`);
    seen.add(node);
    const branch = build(node, (child) => visit(child, depth + 1));
    if ('value' in branch) finite(branch.value, 'the value of a leaf');
    else must(Number.isInteger(branch.variable) && !Number.isNaN(branch.threshold), 'one of its cuts is no number');
    return branch;
  };
  return visit(root, 0);
}
