// One parser for the notations of basf2, ROOT and numpy. It is written by hand because no library accepts all three, nor
// basf2's names, which may have any text between their brackets.
import { MvaError } from '../core/errors.ts';
import { VECTOR_METHODS } from './functions/vectors.ts';
import {
  COMPARISONS,
  errorAt,
  type Grammar,
  isCondition,
  KEYWORDS,
  LIMITS,
  LIST_COUNTERS,
  levelOf,
  NAME,
  type Node,
  type NodeContent,
  type Origin,
  PARTICLE_LIST,
  TOO_HIGH,
} from './syntax.ts';
import { TTREEFORMULA_GRAMMAR } from './ttreeformula/grammar.ts';

const SPACE = /\s*/y;
const NUMBER = /0x[\da-f]+|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/iy;
const TEXT = /"[^"]*"|'[^']*'/y;
const QUOTED_NAME = /`(?:[^`]|``)+`/y;
const INFIX = /\|\||&&|\*\*|<<|>>|[<>=!]=|[-+*/%^&|<>?]|(?:and|or)(?![\p{L}\p{N}_])/uy;
const PREFIX = /[-+!~]|not(?![\p{L}\p{N}_])/uy;
const MEMBER_ACCESS = /@?(?:\.|->)(?=[\p{L}_])/uy;
/** A name with a dot before its bracket, such as `lep.Pt()`, is a method only if it ends in one of these. */
const METHODS = new Set([...VECTOR_METHODS.keys(), 'DeltaR', 'DeltaPhi', 'size', 'GetEntries', 'at']);
const SPELLINGS: Record<string, string> = { '||': 'or', '&&': 'and', '**': '^' };

const OWN_GRAMMAR: Grammar = {
  levelOf,
  rightLevelOf: (operator) => levelOf(operator) + Number(operator !== '^'),
  operandLevelOf: (sign) => levelOf(sign === 'not' ? 'not' : 'negate'),
  chainsComparisons: true,
  check: refuseAmbiguity,
};

/** Throws an error that points at the first thing that does not fit. */
export function parseExpression(origin: Origin | string): Node {
  return new Parser(typeof origin === 'string' ? { text: origin, trail: [] } : origin).whole();
}

/** The tree, or the error that `parseExpression` would throw. A text that does not parse may still name a column. */
export function tryParse(origin: Origin | string): Node | MvaError {
  try {
    return parseExpression(origin);
  } catch (error) {
    if (error instanceof MvaError) return error;
    throw error;
  }
}

class Parser {
  readonly #origin: Origin;
  readonly #grammar: Grammar;
  /** The end of the last token taken. */
  #at = 0;
  #nesting = 0;

  constructor(origin: Origin) {
    this.#origin = origin;
    this.#grammar = origin.dialect ? TTREEFORMULA_GRAMMAR : OWN_GRAMMAR;
  }

  whole(): Node {
    const node = this.#expression();
    if (this.#next() < this.#origin.text.length) throw this.#expected('an operator', this.#adviceOnRest());
    return node;
  }

  /** Advice on text that follows a complete expression. That is mostly another one, or TMVA's `name := expression`. */
  #adviceOnRest(): string {
    if (this.#peek(/:=/y)) return ' Only --variables takes NAME := EXPR. Elsewhere, use --alias NAME=EXPR.';
    if (this.#sees(',')) return " Separate variables with spaces, not commas, and join cuts with 'and'.";
    return this.#peek(NAME) ? " Quote each variable on its own, and join cuts with 'and'." : '';
  }

  /** This is precedence climbing. It reads an operand, and then each operator that binds at least as tightly as `least`. */
  #expression(least = 0): Node {
    const from = this.#next();
    if (this.#nesting++ > LIMITS.nesting) throw this.#error(`An expression may nest ${LIMITS.nesting} levels deep.`);
    let left = this.#prefixed(least);
    /** The right side of the comparison just read, which the next one shares. */
    let link: Node | undefined;
    for (let token = this.#peek(INFIX); token; token = this.#peek(INFIX)) {
      const operator = SPELLINGS[token] ?? token;
      if (this.#grammar.levelOf(operator) < least) break;
      this.#take(INFIX);
      if (operator === '?') {
        const chosen = this.#expression();
        this.#require(':');
        return this.#leave(this.#operator('?', [left, chosen, this.#expression()], from));
      }
      const right = this.#expression(this.#grammar.rightLevelOf(operator));
      const compares = this.#grammar.chainsComparisons && COMPARISONS.includes(operator);
      if (compares && link) {
        left = { ...this.#operator('and', [left, this.#operator(operator, [link, right], from)], from), closed: true };
      } else left = this.#operator(operator, [left, right], from);
      link = compares ? right : undefined;
      this.#grammar.check(left);
    }
    return this.#leave(left);
  }

  #leave(node: Node): Node {
    this.#nesting--;
    return node;
  }

  #prefixed(least: number): Node {
    const from = this.#next();
    const sign = this.#take(PREFIX);
    if (!sign) return this.#indexed();
    const operand = this.#expression(this.#grammar.operandLevelOf(sign, least));
    return sign === '+' ? operand : this.#operator({ '-': 'negate', '!': 'not' }[sign] ?? sign, [operand], from);
  }

  /** An operand with the indices, members and methods that follow it. */
  #indexed(): Node {
    const from = this.#next();
    const ofCollection = this.#accept('@');
    let node = this.#operand();
    for (;;) {
      const access = this.#take(MEMBER_ACCESS);
      if (access) node = this.#member(node, from, access.startsWith('@'));
      else if (this.#accept('[')) node = this.#index(node, from);
      else break;
    }
    if (!ofCollection) return node;
    if (node.kind !== 'member' || !node.called) throw this.#expected("'.size()'");
    return { ...node, ofCollection, place: { ...node.place, from } };
  }

  #index(list: Node, from: number): Node {
    if (this.#accept(']')) return this.#operator('each', [list], from);
    const bound = (value: string): Node => this.#node({ kind: 'number', value }, [], this.#at);
    const args = [list, this.#sees(':') ? bound('0') : this.#expression()];
    if (this.#accept(':')) args.push(this.#sees(']') ? bound(String(2 ** 31 - 1)) : this.#expression());
    this.#require(']');
    return this.#operator(args.length === 2 ? 'index' : 'slice', args, from);
  }

  /** The name after a dot may have more dots, and may end in a method: `tracks[0].p4.Pt()`. */
  #member(object: Node, from: number, ofCollection: boolean): Node {
    const names = (this.#take(NAME) ?? '').split('.');
    const method = this.#sees('(') ? names.pop() : undefined;
    const content = { kind: 'member', value: names.join('.'), called: false, ofCollection: false } as const;
    const member = names.length > 0 ? this.#node(content, [object], from) : object;
    return method === undefined ? member : this.#method(member, method, from, ofCollection);
  }

  #method(object: Node, name: string, from: number, ofCollection: boolean): Node {
    this.#require('(');
    const args = [object, ...(this.#accept(')') ? [] : this.#items(')'))];
    if (name === 'at' && args.length === 2) return this.#operator('index', args, from);
    return this.#node({ kind: 'member', value: name, called: true, ofCollection }, args, from);
  }

  #operand(): Node {
    const from = this.#next();
    if (this.#accept('(')) {
      const inner = this.#expression();
      this.#require(')');
      return { ...inner, closed: true };
    }
    if (this.#accept('[')) {
      const items = this.#items(']');
      return items.length === 1 ? { ...items[0], closed: true } : this.#operator('list', items, from);
    }
    const number = this.#take(NUMBER);
    if (number) return this.#node({ kind: 'number', value: number }, [], from);
    const text = this.#take(TEXT);
    if (text) return this.#node({ kind: 'text', value: text.slice(1, -1) }, [], from);
    const quoted = this.#take(QUOTED_NAME);
    if (quoted) return this.#node({ kind: 'name', value: quoted.slice(1, -1).replaceAll('``', '`') }, [], from);

    const name = this.#peek(NAME);
    if (!name || KEYWORDS.includes(name)) throw this.#expected('a name, a number or a bracket');
    this.#take(NAME);
    if (!this.#sees('(')) return this.#name(name, from);
    const dot = name.lastIndexOf('.');
    if (dot > 0 && METHODS.has(name.slice(dot + 1))) {
      const object = this.#name(name.slice(0, dot), from);
      return this.#method(endingAt(object, from + dot), name.slice(dot + 1), from, false);
    }
    this.#require('(');
    return this.#call(name, from);
  }

  #name(name: string, from: number): Node {
    const argument = this.#origin.parameters?.get(name);
    return argument ? { ...argument, closed: true } : this.#node({ kind: 'name', value: name }, [], from);
  }

  #call(name: string, from: number): Node {
    const [start, nesting] = [this.#at, this.#nesting];
    try {
      const first = this.#next();
      const list = LIST_COUNTERS.includes(name) && this.#take(PARTICLE_LIST);
      const args = !list && this.#accept(')') ? [] : this.#items(')', list ? this.#name(list, first) : undefined);
      return this.#node({ kind: 'call', value: name }, args, from);
    } catch (fault) {
      const end = closingBracket(this.#origin.text, start);
      if (!(fault instanceof MvaError) || end === undefined) throw fault;
      [this.#at, this.#nesting] = [end, nesting];
      return this.#node({ kind: 'call', value: name, fault }, [], from);
    }
  }

  #items(closer: string, first = this.#expression()): Node[] {
    const items = [first];
    while (this.#accept(',')) items.push(this.#expression());
    this.#require(closer);
    return items;
  }

  #operator(value: string, args: Node[], from: number): Node {
    return this.#node({ kind: 'operator', value }, args, from);
  }

  #node(shape: NodeContent, args: Node[], from: number): Node {
    const size = args.reduce((sum, arg) => sum + arg.size, 1);
    const height = args.reduce((most, arg) => Math.max(most, arg.height), 0) + 1;
    if (size > LIMITS.size) throw this.#error(`An expression may have ${LIMITS.size} names, numbers and operations.`);
    if (height > LIMITS.height) throw this.#error(TOO_HIGH);
    return { args, size, height, place: { origin: this.#origin, from, to: this.#at }, ...shape };
  }

  /** Where the next token starts. */
  #next(): number {
    SPACE.lastIndex = this.#at;
    SPACE.test(this.#origin.text);
    return SPACE.lastIndex;
  }

  #peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#next();
    return pattern.exec(this.#origin.text)?.[0];
  }

  #take(pattern: RegExp): string | undefined {
    const token = this.#peek(pattern);
    if (token) this.#at = pattern.lastIndex;
    return token;
  }

  #sees(symbol: string): boolean {
    return this.#origin.text[this.#next()] === symbol;
  }

  #accept(symbol: string): boolean {
    const seen = this.#sees(symbol);
    if (seen) this.#at = this.#next() + 1;
    return seen;
  }

  #require(symbol: string): void {
    if (!this.#accept(symbol)) throw this.#expected(`'${symbol}'`);
  }

  #expected(what: string, advice = ''): MvaError {
    const found = this.#peek(NAME) ?? this.#peek(NUMBER) ?? this.#peek(/./suy);
    if (found === undefined) return this.#error(`The expression ends where ${what} should follow.`);
    if (found === '=') return this.#error("Write '==' to compare, or --alias NAME=EXPR to name an expression.");
    if (/^["'`]$/.test(found) && !this.#peek(TEXT) && !this.#peek(QUOTED_NAME)) {
      return this.#error('This quote is not closed.');
    }
    return this.#error(`Expected ${what}, not '${found}'.${advice}`);
  }

  #error(message: string): MvaError {
    return errorAt({ origin: this.#origin, from: this.#next(), to: this.#next() + 1 }, message);
  }
}

/** The node of a name that was read together with the method after it. The argument of a function keeps its own place. */
function endingAt(node: Node, to: number): Node {
  return node.closed ? node : { ...node, place: { ...node.place, to } };
}

/** The place after the `)` that closes a bracket opened just before `start`. */
function closingBracket(text: string, start: number): number | undefined {
  for (let at = start, open = 1; at < text.length; at++) {
    if (text[at] === '(') open++;
    else if (text[at] === ')' && --open === 0) return at + 1;
  }
  return undefined;
}

/** Whether a node beside a comparison is meant as true or false. In that place, `~flag` is meant so too. */
function isMeantAsCondition(node: Node): boolean {
  if (node.kind !== 'operator') return false;
  return node.value === '&' || node.value === '|'
    ? node.args.some(isMeantAsCondition)
    : node.value === '~' || isCondition(node);
}

/** `flags & 4 == 4` is `flags & (4 == 4)` in C++ and `(flags & 4) == 4` in Python. We do not guess. */
function refuseAmbiguity({ args, value, place }: Node): void {
  if (value !== '&' && value !== '|') return;
  const bare = args.some((arg) => arg.kind === 'operator' && COMPARISONS.includes(arg.value) && !arg.closed);
  if (bare && !args.every(isMeantAsCondition)) {
    const message = `C++ and Python read '${value}' beside a comparison differently`;
    throw errorAt(place, `${message}. Add brackets: (a ${value} b) > c, or a ${value} (b > c).`);
  }
}

/** The parts of a cut that `and` joins outside any bracket, as they were typed. */
export function conjuncts(cut: string): string[] {
  const joins = (node: Node): boolean =>
    node.kind === 'operator' && !node.closed && (node.value === 'and' || (node.value === '&' && isCondition(node)));
  const split = (node: Node): string[] => {
    const { from, to } = node.place;
    const right = node.args[1].place.from;
    // The place of an operand leaves out the brackets around it, so the text is split at the operator.
    const gap = cut.slice(node.args[0].place.to, right);
    const { index, 0: operator } = /and|&&?/.exec(gap) as RegExpExecArray;
    const at = right - gap.length + index;
    const sides = [cut.slice(from, at), cut.slice(at + operator.length, to)];
    return node.args.flatMap((arg, i) => (joins(arg) ? split(arg) : sides[i].trim()));
  };
  const root = tryParse(cut);
  return root instanceof MvaError || !joins(root) ? [cut.trim()] : split(root);
}

/** Splits `NAME=EXPR` or `NAME := EXPR` at the first `=` that is not in brackets, in quotes or part of a comparison. */
export function splitAssignment(text: string): [name: string, expression: string] | undefined {
  let open = 0;
  for (const { 0: token, index } of text.matchAll(/"[^"]*"|'[^']*'|`[^`]*`|[<>=!:]?=+|[()[\]]/g)) {
    if ('(['.includes(token)) open++;
    else if (')]'.includes(token)) open--;
    else if ((token === '=' || token === ':=') && open === 0) {
      return [
        text
          .slice(0, index)
          .trim()
          .replace(/^`(.*)`$/, '$1'),
        text.slice(index + token.length).trim(),
      ];
    }
  }
  return undefined;
}
