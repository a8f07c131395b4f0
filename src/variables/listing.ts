// All that an expression can name besides columns, for people to read.
import { stemOf } from './definition.ts';
import { FUNCTION_GROUPS } from './functions/registry.ts';
import type { VariableManager } from './manager.ts';
import { SPECIAL_NAMES } from './special-names.ts';

export interface VariableEntry {
  /** With its parameters, if it has any. */
  name: string;
  kind: 'alias' | 'javascript' | 'collection' | 'builtin';
  group: string;
  description: string;
  unit?: string;
  /** Of an alias. */
  expression?: string;
  /** Of a collection. */
  members?: string[];
  /** The advice for whoever still uses it. */
  deprecated?: string;
}

/** The manager's own entries, then the built-in ones. */
export function listVariables(manager: VariableManager): VariableEntry[] {
  const own = manager.definitions.map(
    ({ name, expression, code, parameters, description = '', unit, group = 'Definitions' }): VariableEntry => ({
      name,
      kind: code ? 'javascript' : 'alias',
      group,
      description,
      unit: unit ?? manager.unitOf(name),
      expression: code ? undefined : expression,
      deprecated: manager.deprecationOf(parameters ? stemOf(name) : name),
    }),
  );
  const collections = [...manager.collections].map(
    ([name, members]): VariableEntry => ({
      name,
      kind: 'collection',
      group: 'Collections',
      description: '',
      members: [...members],
    }),
  );
  const functions = Object.entries(FUNCTION_GROUPS).flatMap(([group, builtins]) =>
    builtins.map(({ signature, description, also = [] }) => [
      signature,
      group,
      also.length > 0 ? `${description} Also ${also.join(', ')}.` : description,
    ]),
  );
  const builtins = [...functions, ...SPECIAL_NAMES].map(
    ([name, group, description]): VariableEntry => ({ name, kind: 'builtin', group, description }),
  );
  return [...own, ...collections, ...builtins];
}
