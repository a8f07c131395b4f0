// Binds what follows the dot after an object: `jets[0].PT`, `lep.Pt()`, `(a + b).M()` and `@jets.size()`. A source has no
// objects, only a column for each member, such as `jets.PT`. So `jets[0].PT` is bound as `jets.PT[0]`.
import type { Operation } from './functions/builtin.ts';
import { length } from './functions/lists.ts';
import { OPERATORS } from './functions/operators.ts';
import { findFunctions } from './functions/registry.ts';
import {
  COORDINATE_SYSTEMS,
  type Quantity,
  VECTOR_FORMULAS,
  VECTOR_METHODS,
  type VectorFamily,
} from './functions/vectors.ts';
import { errorAt, type Node, type TextSpan, textOf } from './syntax.ts';
import type { Term } from './terms.ts';

/** What the members of an object need from the binder. */
export interface MemberScope {
  bind(node: Node): Term;
  apply(operation: Operation, args: readonly Term[], place: TextSpan): Term;
  /** Whether the source has a column, or another name for one, that is spelled so. */
  hasColumn(name: string): boolean;
  /** What follows `object` in the names of the columns of its members, with the simplest column first. */
  membersOf(object: string): string[];
  /** The expression that a name is defined as, if it is not a column. */
  definitionOf(name: Node): Node | undefined;
}

/** A physics vector. Its quantities are bound only when they are needed, so that no other column is read. */
interface Vector {
  family: VectorFamily;
  stored: ReadonlyMap<Quantity, () => Term>;
}

type MemberNode = Node & { kind: 'member' };

const SELECTIONS = ['index', 'slice', 'each'];
const CARTESIAN: readonly Quantity[] = ['px', 'py', 'pz', 'e'];

export function bindMember(node: MemberNode, scope: MemberScope): Term {
  const { value: name, args, called, place } = node;
  const [object, ...given] = args;
  const wanted = name === 'DeltaR' || name === 'DeltaPhi' ? 1 : 0;
  if (given.length !== wanted) throw errorAt(place, `${name}() takes ${wanted ? 'one other vector' : 'no argument'}.`);
  const column = memberNode(object, `.${name}`, scope);
  // `jet.pt()` also reads a stored member `jet.pt`. But `@jets.size()` counts the jets, even if each has a member `size`.
  if (!called || (column && !node.ofCollection && wanted === 0)) {
    if (column) return scope.bind(column);
    throw errorAt(place, `'${textOf(object)}' has no member '${name}'. 'mva info' lists the columns of a file.`);
  }
  if (name === 'size' || name === 'GetEntries') return sizeOf(node, scope);

  const vector = vectorOf(object, scope);
  const get = (of: Vector, quantity: Quantity): Term => {
    const term = quantityOf(of, quantity, scope, place);
    if (!term) throw errorAt(place, `A vector of ${of.stored.size} dimensions has no ${name}().`);
    return term;
  };
  if (wanted === 1) {
    const quantities: Quantity[] = name === 'DeltaR' ? ['eta', 'phi'] : ['phi'];
    const inputs = [vector, vectorOf(given[0], scope)].flatMap((of) => quantities.map((each) => get(of, each)));
    return scope.apply(builtin(name === 'DeltaR' ? 'deltaR' : 'deltaPhi'), inputs, place);
  }
  const meanings = VECTOR_METHODS.get(name);
  if (!meanings) throw errorAt(place, `There is no method ${name}(). 'mva variables' lists the methods.`);
  return get(vector, meanings[vector.stored.size - 2] ?? meanings[0]);
}

const builtin = (name: string): Operation => findFunctions(name)[0].apply;

/** The expression that gives a member of an object, or undefined if the source has no column for that member. */
export function memberNode(object: Node, suffix: string, scope: MemberScope): Node | undefined {
  const { kind, value, args } = object;
  if (kind === 'name') {
    if (scope.hasColumn(value + suffix)) return { ...object, value: value + suffix };
    const defined = scope.definitionOf(object);
    return defined && memberNode(defined, suffix, scope);
  }
  if (object.kind === 'member' && !object.called) return memberNode(args[0], `.${value}${suffix}`, scope);
  const inner = kind === 'operator' && SELECTIONS.includes(value) ? memberNode(args[0], suffix, scope) : undefined;
  return inner && { ...object, args: [inner, ...args.slice(1)] };
}

/** The name of the object before any index is applied, if it has one. */
export function pathOf(object: Node, scope: MemberScope): string | undefined {
  const { kind, value, args } = object;
  if (kind === 'name') {
    const defined = scope.membersOf(value).length > 0 ? undefined : scope.definitionOf(object);
    return defined ? pathOf(defined, scope) : value;
  }
  const isPart = object.kind === 'member' ? !object.called : kind === 'operator' && SELECTIONS.includes(value);
  const path = isPart ? pathOf(args[0], scope) : undefined;
  return path !== undefined && kind === 'member' ? `${path}.${value}` : path;
}

/** The length of a list. For a collection of objects, it is the length of the list of any one member. */
function sizeOf({ args: [object], place }: MemberNode, scope: MemberScope): Term {
  const path = pathOf(object, scope);
  const [member] = path === undefined || scope.hasColumn(path) ? [] : scope.membersOf(path);
  const list = scope.bind((member !== undefined && memberNode(object, member, scope)) || object);
  return scope.apply(length, [list], place);
}

function vectorOf(object: Node, scope: MemberScope): Vector {
  const { kind, value, args, place } = object;
  for (const { family, members } of COORDINATE_SYSTEMS) {
    const nodes = members.flatMap(([, suffix]) => memberNode(object, suffix, scope) ?? []);
    if (nodes.length < members.length) continue;
    return { family, stored: new Map(members.map(([quantity], i) => [quantity, () => scope.bind(nodes[i])])) };
  }
  const defined = kind === 'name' ? scope.definitionOf(object) : undefined;
  if (defined) return vectorOf(defined, scope);
  const isSum = kind === 'operator' ? value === '+' || value === '-' : kind === 'call' && value === 'sum';
  if (!isSum || args.length !== (kind === 'call' ? 1 : 2)) {
    const classes = 'a TLorentzVector, TVector3, TVector2 or ROOT::Math vector';
    throw errorAt(place, `'${textOf(object)}' is not ${classes} in this file. 'mva info' lists its columns.`);
  }
  const parts = args.map((arg) => vectorOf(arg, scope));
  const [{ family, stored }] = parts;
  if (parts.some((part) => part.stored.size !== stored.size))
    throw errorAt(place, 'These vectors have different numbers of dimensions.');
  const component = (quantity: Quantity) => (): Term => {
    const inputs = parts.map((part) => quantityOf(part, quantity, scope, place) as Term);
    return scope.apply(kind === 'call' ? builtin('sum') : OPERATORS[value], inputs, place);
  };
  return { family, stored: new Map(CARTESIAN.slice(0, stored.size).map((each) => [each, component(each)])) };
}

/** Works a quantity out from the stored ones. It gives undefined if the vector has too few dimensions for it. */
function quantityOf(
  { family, stored }: Vector,
  wanted: Quantity,
  scope: MemberScope,
  place: TextSpan,
): Term | undefined {
  const formulas = VECTOR_FORMULAS.filter((formula) => (formula.family ?? family) === family);
  // Each round adds the quantities that follow from the known ones, until there are no more.
  const known = new Map(stored);
  for (let before = 0; known.size > before; ) {
    before = known.size;
    for (const { gives, from, apply } of formulas) {
      const inputs = from.flatMap((quantity) => known.get(quantity) ?? []);
      if (known.has(gives) || inputs.length < from.length) continue;
      known.set(gives, () =>
        scope.apply(
          apply,
          inputs.map((input) => input()),
          place,
        ),
      );
    }
  }
  return known.get(wanted)?.();
}
