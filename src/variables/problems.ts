// What can be seen to be wrong with definitions without a file. None of it is certain: a column may have any name.
import { MvaError } from '../core/errors.ts';
import { type Definition, mentionedNames } from './definition.ts';
import type { VariableManager } from './manager.ts';
import { tryParse } from './parse.ts';
import { LIMITS } from './syntax.ts';

/** Loops, and expressions that do not parse. */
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
