// Every built-in function, by group and by name.
import type { Builtin } from './builtin.ts';
import { KINEMATICS } from './kinematics.ts';
import { LIST_FUNCTIONS, NESTED_LIST_FUNCTIONS, ROOT_FUNCTIONS } from './lists.ts';
import { MATHEMATICS, META_VARIABLES } from './math.ts';

export const FUNCTION_GROUPS: Readonly<Record<string, readonly Builtin[]>> = {
  Mathematics: MATHEMATICS,
  'Meta variables': META_VARIABLES,
  Lists: LIST_FUNCTIONS,
  'Lists of lists': NESTED_LIST_FUNCTIONS,
  'Lists, as in ROOT': ROOT_FUNCTIONS,
  Kinematics: KINEMATICS,
};

const BUILTINS = Object.values(FUNCTION_GROUPS).flat();

function namesOf({ signature, also = [] }: Builtin): string[] {
  return [signature.split('(')[0], ...also];
}

export const FUNCTION_NAMES = BUILTINS.flatMap(namesOf);

/** Removes the prefix of a C++ or Python library, so that `TMath::ATan2` and `np.arctan2` find our functions. */
export function withoutLibrary(name: string): string {
  return name.startsWith('TMath::') ? name.slice(7).toLowerCase() : name.replace(/^(std::|(np|numpy|ak|math)\.)/, '');
}

/** The functions of that name, which differ in their number of arguments. */
export function findFunctions(name: string): Builtin[] {
  const wanted = FUNCTION_NAMES.includes(name) ? name : withoutLibrary(name);
  return BUILTINS.filter((builtin) => namesOf(builtin).includes(wanted));
}

export function accepts({ signature }: Builtin, count: number): boolean {
  const parameters = signature.split(',').length;
  return signature.endsWith('...)') ? count >= parameters - 1 : count === parameters;
}
