// basf2's `nParticlesInList(list)` and `countInList(list, cut)`, for a tree that has one row for each event. A list of
// particles is a group of list columns, such as `Jet_pt` and `Jet_eta`. Inside the cut, `pt` then means `Jet_pt`.
import { nameOf, type Source } from '../io/format.ts';
import { dimensionsOf } from '../table/column.ts';
import { columnNameFor } from './columns.ts';
import type { Operation } from './functions/builtin.ts';
import { bool, truths } from './functions/elementwise.ts';
import { length, positions } from './functions/lists.ts';
import { mask } from './functions/selection.ts';
import { type MemberScope, memberNode, pathOf } from './members.ts';
import { errorAt, isParticleListName, type Node, textOf } from './syntax.ts';
import type { Term } from './terms.ts';

/** Gives the term of a variable of the particles, or undefined if they have none of that name. */
export type ParticleVariables = (name: string) => Term | undefined;

export interface ParticleListScope extends MemberScope {
  source: Source;
  warn(message: string): void;
  /** Binds an expression whose names are first looked up among the variables of some particles. */
  bindFor(variables: ParticleVariables, node: Node): Term;
}

/** What stands between the name of a list and that of a variable: in Delphes a dot, in NanoAOD an underscore. */
const SEPARATORS = ['.', '_'];

const countPassing: Operation = ([list, cut]) => length([mask([positions([list]), { ...cut, ...bool(truths(cut)) }])]);

export function bindCount({ value: name, args, place }: Node, scope: ParticleListScope): Term {
  const [list, cut] = args;
  if (!list || args.length > (name === 'countInList' ? 2 : 1))
    throw errorAt(place, 'Write nParticlesInList(list), countInList(list) or countInList(list, cut).');
  const particles = anyColumnOf(list, scope);
  if (!particles.empty.offsets) throw errorAt(list.place, `'${textOf(list)}' has one value a row, and so is no list.`);
  if (!cut) return scope.apply(length, [particles], place);

  const variables: ParticleVariables = (variable) => {
    const [member] = SEPARATORS.flatMap((separator) => memberNode(list, separator + variable, scope) ?? []);
    return member && scope.bind(member);
  };
  const passes = scope.bindFor(variables, cut);
  if (passes.empty.levels)
    throw errorAt(cut.place, 'This cut must give one value for each particle, and gives a list.');
  return scope.apply(countPassing, [particles, passes], place);
}

/** A list that has an element for each particle. */
function anyColumnOf(list: Node, scope: ParticleListScope): Term {
  const { source } = scope;
  const defined = list.kind === 'name' ? scope.definitionOf(list) : undefined;
  if (defined) return anyColumnOf(defined, scope);
  const simpleLists = source.fields.filter((field) => dimensionsOf(field).length === 1).map(({ name }) => name);
  const path = pathOf(list, scope);
  // A column that is itself a list is meant as it is. One that is not may be the counter of the list.
  const prefixes = path === undefined || simpleLists.includes(path) ? [] : [path, columnNameFor(path)];
  // The shortest name is taken, because a longer one may belong to another list: `jet_track_pt` beside `jet_pt`.
  const [suffix] = prefixes
    .flatMap((prefix) =>
      simpleLists
        .filter((name) => SEPARATORS.some((separator) => name.startsWith(prefix + separator)))
        .map((name) => name.slice(prefix.length)),
    )
    .sort((a, b) => a.length - b.length);
  const member = suffix === undefined ? undefined : memberNode(list, suffix, scope);
  if (member || list.kind !== 'name' || !isParticleListName(list.value) || scope.hasColumn(list.value))
    return scope.bind(member ?? list);

  // basf2's VariablesToEventBasedTree holds one list, but does not record its name.
  const way = `--alias "${list.value}=${simpleLists[0] ?? 'COLUMN'}"`;
  if (simpleLists.length === 0 || !scope.hasColumn('__ncandidates__')) {
    const fault = `${nameOf(source)} has no list '${list.value}', and does not store this count.`;
    throw errorAt(list.place, simpleLists.length > 0 ? `${fault} Name a column of that list, as in ${way}.` : fault);
  }
  scope.warn(
    `'${list.value}' is taken to be the candidates of the tree, which does not record the name of its list. If that is right, add ${way}.`,
  );
  return scope.bind({ ...list, value: simpleLists[0] });
}
