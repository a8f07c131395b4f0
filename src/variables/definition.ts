// One entry of the variable manager.
import { MvaError } from '../core/errors.ts';
import type { Operation } from './functions/builtin.ts';
import { tryParse } from './parse.ts';
import { type FormulaDialect, isPlainName, nodesOf, textOf } from './syntax.ts';

/** What a list of variables, or the axis of a plot, says of a variable. */
export interface VariableNotes {
  description?: string;
  unit?: string;
  /** The heading under which it is listed. */
  group?: string;
}

export interface Definition extends VariableNotes {
  /** A plain name, or a name with parameters such as `name(a, b)`. */
  name: string;
  /** The names of the parameters. Only a function has them. */
  parameters?: readonly string[];
  expression: string;
  /** Of a variable written in JavaScript. The operation takes the inputs, then the arguments. */
  code?: { inputs: readonly string[]; operation: Operation };
  /** Whether the expression is in the dialect of the formula that uses it, and not in mva's own language. */
  inheritsDialect?: boolean;
  /** An alias that a tree stores is a formula of ROOT. Other definitions are in mva's own language. */
  dialect?: FormulaDialect;
  /** The flag that gave it. One that nothing uses is likely a slip, unlike one in a file that many commands share. */
  flag?: '--alias' | '--replace';
  /** Set when an expression is bound to it, or when a column of its name was read in its place. */
  outcome?: 'used' | 'hidden';
}

/** The expression that a weightfile stores for a variable written in JavaScript. */
export const IN_JAVASCRIPT = '<JavaScript function>';

/** The name without the spaces that only set its parts apart. */
export function keyOf(name: string): string {
  return name.trim().replace(/ ?([^\p{L}\p{N}_\s]) ?/gu, '$1');
}

/** What comes before the bracket of `name(a, b)`. */
export function stemOf(name: string): string {
  return name.split('(')[0].trim();
}

/**
 * The parameters of `name(a, b)`, if the expression uses one. Otherwise the whole is a name: that is how
 * `useCMSFrame(p)=p_cms` maps a single column.
 */
export function parametersOf(name: string, expression: string): string[] | undefined {
  const parameters = /^[^(]+\(([^()]+)\)$/
    .exec(name)?.[1]
    .split(',')
    .map((parameter) => parameter.trim());
  if (!parameters?.every(isPlainName) || !isPlainName(stemOf(name))) return undefined;
  const root = tryParse(expression);
  const uses = (parameter: string): boolean =>
    root instanceof MvaError ||
    nodesOf(root).some(
      (node) => (node.kind === 'call' && node.fault) || (node.kind === 'name' && node.value === parameter),
    );
  if (!parameters.some(uses)) return undefined;
  if (new Set(parameters).size < parameters.length) throw new MvaError(`'${name}' names a parameter twice.`);
  return parameters;
}

/** Each spelling in an expression that could be a definition: the whole, its names, its calls and their functions. */
export function mentionedNames(expression: string): string[] {
  const root = tryParse(expression);
  const nodes = root instanceof MvaError ? [] : nodesOf(root);
  const names = nodes.flatMap((node) => {
    if (node.kind === 'name') return node.value;
    if (node.kind === 'call') return [textOf(node), node.args.length > 0 ? `${node.value}(` : node.value];
    return node.kind === 'member' || (node.kind === 'operator' && node.value === 'index') ? textOf(node) : [];
  });
  return [expression, ...names, ...(names.includes('eventRandom') ? ['evtNum'] : [])];
}
