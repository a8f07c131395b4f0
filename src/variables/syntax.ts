// The tree of an expression, its printed form, and errors that point into it.
import { MvaError } from '../core/errors.ts';

/** A text that was parsed. */
export interface Origin {
  text: string;
  /** The definitions through which it was reached, outermost first. */
  trail: readonly string[];
  /** If the text is the body of a function, this holds what each parameter stands for. */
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
  /** The least level of the operators within the operand of a sign, if the sign stands where the level `least` is needed. */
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
  /** `value` is an operator in its first spelling, or one of `negate`, `index`, `slice`, `each` (`x[]`), `list` and `?`. */
  | { kind: 'operator'; value: string }
  /**
   * `object.value`, or a method if it is `called`. The object is the first of the `args`. `ofCollection` stands for ROOT's
   * `@`, which applies a method to a collection instead of its elements.
   */
  | { kind: 'member'; value: string; called: boolean; ofCollection: boolean }
  /** A basf2 name such as `isInList(pi+:all)` does not parse. Its `fault` is raised unless a column has that name. */
  | { kind: 'call'; value: string; fault?: MvaError };

export type Node = NodeContent & {
  args: readonly Node[];
  place: TextSpan;
  /** The number of nodes in this tree, and its height. */
  size: number;
  height: number;
  /** Whether it is in brackets or is a chain such as `a < x < b`, and so must not be split into its parts. */
  closed?: boolean;
};

export const LIMITS = {
  /** How deep brackets, calls and signs may lie inside each other, and how deep definitions may use each other. */
  nesting: 100,
  /** The longest series of operations in which each needs the result of the one before, as in a long sum. */
  height: 1000,
  /** The most names, numbers and operations that one expression may have. */
  size: 10_000,
} as const;

export const TOO_HIGH = `An expression may chain ${LIMITS.height} operations.`;

export const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

/** Operators from the loosest to the tightest. */
const LEVELS = [
  ...[['?'], ['or'], ['and'], ['not'], ['|'], ['&'], COMPARISONS, ['<<', '>>'], ['+', '-'], ['*', '/', '%']],
  ...[['negate', '~'], ['^'], ['index', 'slice', 'each', 'list']],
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

/** The functions whose first argument may be the name of a list of basf2. */
export const LIST_COUNTERS = ['countInList', 'nParticlesInList'];
/** Such a name, where it is no plain one: `pi+`, `gamma:all` or `Upsilon(4S):signal`. */
export const PARTICLE_LIST = /[a-z](?:[\w+*'/-]|\(\w+\))*(?::\w[^\s,()]*|[+-])(?=\s*[,)]|$)/iy;

export function isParticleListName(text: string): boolean {
  PARTICLE_LIST.lastIndex = 0;
  return PARTICLE_LIST.exec(text)?.[0] === text;
}

/** Whether the node is true or false by its form alone. `~x` need not be, because it inverts the bits of a constant. */
export function isCondition({ kind, value, args }: Node): boolean {
  if (kind !== 'operator') return false;
  return ['&', '|', '~'].includes(value) ? args.some(isCondition) : [...KEYWORDS, ...COMPARISONS].includes(value);
}

/** The node as it was typed. */
export function textOf({ place }: Node): string {
  return place.origin.text.slice(place.from, place.to);
}

/** Prints a node as text that parses to the same tree. */
export function print(node: Node): string {
  const { kind, value, args } = node;
  const all = (): string => args.map(print).join(', ');
  if (kind === 'number') return value;
  if (kind === 'text') return value.includes('"') ? `'${value}'` : `"${value}"`;
  if (kind === 'name') return isPlainName(value) ? value : `\`${value.replaceAll('`', '``')}\``;
  if (kind === 'call') return node.fault ? textOf(node) : `${value}(${all()})`;
  if (node.kind === 'member') {
    const [object, ...given] = args;
    const isBare = object.kind === 'operator' ? levelOf(object.value) === levelOf('index') : object.kind !== 'number';
    const call = node.called ? `(${given.map(print).join(', ')})` : '';
    return `${isBare ? print(object) : `(${print(object)})`}${node.ofCollection ? '@' : ''}.${value}${call}`;
  }

  const level = levelOf(value);
  const operand = (i: number, least: number): string =>
    args[i].kind === 'operator' && levelOf(args[i].value) < least ? `(${print(args[i])})` : print(args[i]);
  if (value === 'list') return `[${all()}]`;
  if (value === 'index') return `${operand(0, level)}[${print(args[1])}]`;
  if (value === 'each') return `${operand(0, level)}[]`;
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

/** An error that shows the expression with carets under the place. It is not shown if the message already quotes all of it. */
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
