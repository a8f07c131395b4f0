// What the importers share.

import { must } from '../core/damage.ts';
import type { StoredModel } from '../model/model.ts';
import { MAX_TREE_DEPTH } from '../model/schema/forest.ts';
import type { Weightfile } from '../model/weightfile.ts';
import type { Branch } from '../trees/forest.ts';

/** A model with what its format records of a weightfile. */
export type Imported = { model: StoredModel } & Pick<Weightfile, 'method' | 'task' | 'variables' | 'score'> &
  Partial<Pick<Weightfile, 'options' | 'spectators' | 'target' | 'weight_variable' | 'importance'>>;

export const PROBABILITY: Weightfile['score'] = { kind: 'probability', range: [0, 1] };

/** The target of a multiclass model whose format records only how many classes there are. */
export function numberedClasses(count: number, variable = 'label'): Weightfile['target'] {
  return { variable, classes: Array.from({ length: count }, (_, index) => String(index)) };
}

/** A number as C prints it, `nan` and `inf` included. */
export function toNumber(text: string, what: string): number {
  const number = text.trim() === '' ? Number.NaN : Number(text);
  if (!Number.isNaN(number)) return number;
  must(/^[-+]?(nan|inf(inity)?)$/i.test(text), () => `${what} is '${text.slice(0, 40)}', which is no number`);
  return /nan/i.test(text) ? Number.NaN : text.startsWith('-') ? -Infinity : Infinity;
}

export function finite(value: number, what: string): number {
  must(Number.isFinite(value), () => `${what} is ${value}`);
  return value;
}

/** A recorded setting: a number or a truth value where it reads as one. */
export function toOption(text: string): boolean | number | string {
  if (/^(true|false)$/i.test(text)) return /true/i.test(text);
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** Each value's share of the total, if there is one. */
export function shares(values: readonly number[]): number[] | undefined {
  const total = values.reduce((sum, value) => sum + value, 0);
  return total > 0 && Number.isFinite(total) ? values.map((value) => value / total) : undefined;
}

/** Links the nodes of a foreign tree. `build` makes one, and gets its children through `descend`. */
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
