// Lists the functions and definitions that an expression can use, for `mva variables`.
import { MvaError } from '../core/errors.ts';
import { type Definition, mentionedNames, stemOf } from './definition.ts';
import { FUNCTION_GROUPS } from './functions/registry.ts';
import type { VariableManager } from './manager.ts';
import { tryParse } from './parse.ts';
import { SPECIAL_NAMES } from './special-names.ts';
import { LIMITS } from './syntax.ts';

export interface VariableEntry {
  /** The name, with its parameters if it has any. */
  name: string;
  kind: 'alias' | 'javascript' | 'collection' | 'builtin';
  group: string;
  description: string;
  unit?: string;
  /** Only an alias has this. */
  expression?: string;
  /** Only a collection has this. */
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

/**
 * Finds loops among the definitions, and expressions that do not parse. Without a file these are only likely faults,
 * because a column may have any name and would then be read instead.
 */
export function problemsOf(manager: VariableManager): string[] {
  const problems: string[] = [];
  const done = new Set<Definition>();
  const visit = (definition: Definition, trail: readonly string[]): void => {
    const { name, expression, parameters = [], code } = definition;
    if (trail.includes(name)) {
      problems.push(`These definitions form a loop: ${[...trail.slice(trail.indexOf(name)), name].join(' -> ')}.`);
    }
    if (done.has(definition) || trail.length > LIMITS.nesting) return;
    done.add(definition);
    const root = code ? undefined : tryParse({ text: expression, trail: [name] });
    if (root instanceof MvaError) problems.push(`'${name}' works only if it names a column. ${root.message}`);
    for (const mentioned of (code?.inputs ?? [expression]).flatMap(mentionedNames)) {
      const next = mentioned.endsWith('(')
        ? manager.functionOf(mentioned.slice(0, -1))
        : manager.definitionOf(mentioned);
      if (next && !parameters.includes(mentioned)) visit(next, [...trail, name]);
    }
  };
  for (const definition of manager.definitions) visit(definition, []);
  manager.expand([...manager.collections.keys()]);
  return problems;
}
