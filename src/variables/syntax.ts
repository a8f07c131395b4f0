// The tree of an expression, its printed form, and errors that point into it.
import { MvaError } from '../core/errors.ts';

/** A text that was parsed. */
export interface Origin {
  text: string;
  /** The definitions through which it was reached, outermost first. */
  trail: readonly string[];
  /** In the body of a function: what each parameter stands for. */
  parameters?: ReadonlyMap<string, Node>;
  /** Without one, the text is in mva's own language. */
  dialect?: FormulaDialect;
}

/**
 * The formulas of ROOT's trees. The unguarded form lacks the rules that hide a division by zero and the like, and shows
 * in which rows those rules matter.
 */
export type FormulaDialect = 'TTreeFormula' | 'unguarded TTreeFormula';

/** How a language groups its operators. A higher level binds more tightly. */
export interface Grammar {
  levelOf(operator: string): number;
  /** The least level of the operators within the right operand of an operator. */
  rightLevelOf(operator: string): number;
  /** The same for the operand of a sign, which itself stands where the level `least` is needed. */
  operandLevelOf(sign: string, least: number): number;
  /** Whether `a < x < b` means `a < x and x < b`. */
  chainsComparisons: boolean;
  /** Throws if the node of a binary operator has no clear meaning. */
  check(node: Node): void;
}

export interface TextSpan {
  origin: Origin;
  from: number;
  to: number;
}

export type NodeContent =
  | { kind: 'number' | 'text' | 'name'; value: string }
  /** `value` is an operator in its first spelling, or one of `negate`, `index`, `slice`, `list` and `?`. */
  | { kind: 'operator'; value: string }
  /** A basf2 name such as `nParticlesInList(pi+:all)` is no expression: `fault` is raised unless a column has it. */
  | { kind: 'call'; value: string; fault?: MvaError };

export type Node = NodeContent & {
  args: readonly Node[];
  place: TextSpan;
  /** The number of nodes in this tree, and its height. */
  size: number;
  height: number;
  /** In brackets, or a chain such as `a < x < b`: one unit to whoever wrote it. */
  closed?: boolean;
};

export const LIMITS = {
  /** Brackets, calls and signs inside each other; and definitions that use each other. */
  nesting: 100,
  /** Operations of which each needs the one before, as in a long sum. */
  height: 1000,
  /** Names, numbers and operations in one expression. */
  size: 10_000,
} as const;

export const TOO_HIGH = `An expression may chain ${LIMITS.height} operations.`;

export const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

/** Operators from the loosest to the tightest. */
const LEVELS = [
  ...[['?'], ['or'], ['and'], ['not'], ['|'], ['&'], COMPARISONS, ['<<', '>>'], ['+', '-'], ['*', '/', '%']],
  ...[['negate', '~'], ['^'], ['index', 'slice', 'list']],
];

export function levelOf(operator: string): number {
  return LEVELS.findIndex((operators) => operators.includes(operator));
}

export const NAME = /[\p{L}_][\p{L}\p{N}_]*(?:(?:\.|::)[\p{L}\p{N}_]+)*\$?/uy;
export const KEYWORDS = ['and', 'or', 'not'];

export function isPlainName(text: string): boolean {
  NAME.lastIndex = 0;
  return NAME.exec(text)?.[0] === text && !KEYWORDS.includes(text);
}

/** Whether the node is true or false by its form alone. `~x` need not be: it turns the bits of a constant. */
export function isCondition({ kind, value, args }: Node): boolean {
  if (kind !== 'operator') return false;
  return ['&', '|', '~'].includes(value) ? args.some(isCondition) : [...KEYWORDS, ...COMPARISONS].includes(value);
}

/** The node as it was typed. */
export function textOf({ place }: Node): string {
  return place.origin.text.slice(place.from, place.to);
}

/** Text that parses to the same tree. */
export function print(node: Node): string {
  const { kind, value, args } = node;
  const all = (): string => args.map(print).join(', ');
  if (kind === 'number') return value;
  if (kind === 'text') return value.includes('"') ? `'${value}'` : `"${value}"`;
  if (kind === 'name') return isPlainName(value) ? value : `\`${value.replaceAll('`', '``')}\``;
  if (kind === 'call') return node.fault ? textOf(node) : `${value}(${all()})`;

  const level = levelOf(value);
  const operand = (i: number, least: number): string =>
    args[i].kind === 'operator' && levelOf(args[i].value) < least ? `(${print(args[i])})` : print(args[i]);
  if (value === 'list') return `[${all()}]`;
  if (value === 'index') return `${operand(0, level)}[${print(args[1])}]`;
  if (value === 'slice') return `${operand(0, level)}[${print(args[1])} : ${print(args[2])}]`;
  if (value === '?') return `${operand(0, level + 1)} ? ${print(args[1])} : ${print(args[2])}`;
  if (args.length === 1) return `${{ negate: '-', not: 'not ' }[value] ?? value}${operand(0, level)}`;
  if (value === '^') return `${operand(0, level + 1)}^${operand(1, level - 1)}`;
  // A comparison is bracketed inside another, where it would form a chain, and inside & and |.
  const tight = value === '&' || value === '|' || COMPARISONS.includes(value) ? levelOf('<<') : 0;
  return `${operand(0, tight || level)} ${value} ${operand(1, tight || level + 1)}`;
}

/** Every node of a tree. */
export function nodesOf(root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) nodes.push(...node.args);
  return nodes;
}

const CONTEXT = 50;

/** The message, then the expression with carets under the place, unless the place is all of what the user typed. */
export function errorAt({ origin: { text, trail }, from, to }: TextSpan, message: string): MvaError {
  if (trail.length === 0 && text.slice(from, to) === text.trim() && message.includes(text.trim())) {
    return new MvaError(message);
  }
  const end = Math.min(to, from + CONTEXT);
  const label = trail.length > 0 ? `${trail.at(-1)} = ` : '';
  const before = `  ${label}${from > CONTEXT ? '...' : ''}${text.slice(Math.max(0, from - CONTEXT), from)}`;
  const rest = text.slice(from, end + CONTEXT) + (text.length > end + CONTEXT ? '...' : '');
  const carets = ' '.repeat(before.length) + '^'.repeat(Math.max(1, end - from));
  return new MvaError(`${message}\n${(before + rest).replace(/\s/g, ' ')}\n${carets}`);
}
