// How TTreeFormula groups operators. It gives each operator a rank of its own, so `a*b%c*d` is `(a*b)%(c*d)`, `a+b<<c`
// is `a+(b<<c)`, `a^b^c` is `(a^b)^c`, and `0<x<1` is `0<(x<1)`.
import { errorAt, type Grammar, type Node } from '../syntax.ts';

/** Operators from the loosest to the tightest. */
const RANKS = '? or and | & < > <= >= == != + - % >> << * / ^ not'.split(' ');
const GROUPED_FROM_LEFT = ['+', '-', '/', '^'];

export const TTREEFORMULA_GRAMMAR: Grammar = {
  levelOf: (operator) => RANKS.indexOf(operator),
  rightLevelOf: (operator) => RANKS.indexOf(operator) + Number(GROUPED_FROM_LEFT.includes(operator)),
  operandLevelOf: (sign, least) => (sign === '-' || sign === '+' ? Math.max(least, RANKS.indexOf('%')) : RANKS.length),
  chainsComparisons: false,
  check: refuseMixedAngles,
};

/**
 * TTreeFormula searches the text for the characters < and >. Where several operators outside brackets hold them, it
 * can overlook one or take two for a C++ template. Only a repeated < or a repeated > is safe from that.
 */
function refuseMixedAngles(node: Node): void {
  const angles = anglesOf(node);
  if (angles.length < 2 || angles.every((angle) => angle === angles[0] && angle.length === 1)) return;
  const message = `ROOT groups '${angles[0]}' beside '${angles[1]}' in an irregular way, which mva does not imitate`;
  throw errorAt(node.place, `${message}. Add brackets to the formula in the weightfile.`);
}

/** The operators with < or > in the part of a tree that has no brackets and no looser operator than a comparison. */
function anglesOf({ kind, value, args }: Node): string[] {
  if (kind !== 'operator' || (value !== 'negate' && RANKS.indexOf(value) < RANKS.indexOf('<'))) return [];
  return [...(/[<>]/.test(value) ? [value] : []), ...args.filter((arg) => !arg.closed).flatMap(anglesOf)];
}
