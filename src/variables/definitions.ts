// The variable manager that the options of a command describe.

import { MvaError } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import type { VariableNotes } from './definition.ts';
import { VariableManager } from './manager.ts';
import { splitAssignment } from './parse.ts';

export const DEFINITION_OPTIONS = {
  definitions: { type: 'string', list: true, value: 'FILE', help: 'YAML files of aliases and collections.' },
  alias: { type: 'string', list: true, value: 'NAME=EXPR', help: 'Names for expressions or for renamed columns.' },
  replace: {
    type: 'string',
    list: true,
    value: 'NAME=EXPR',
    help: 'Replace the values of a column for every cut, expression and model. Example: mass=500.',
  },
} as const satisfies OptionTable;

/** In the library, a task that takes `definitions` and `alias` also takes a manager to start from. */
export interface WithManager {
  manager?: VariableManager;
}

/** The manager that these options describe, on top of the caller's own, which is left as it is. */
export async function loadManager(
  options: Resolved<typeof DEFINITION_OPTIONS>,
  base = new VariableManager(),
): Promise<VariableManager> {
  if (!(base instanceof VariableManager)) throw new MvaError("The option 'manager' must be a VariableManager.");
  const manager = base.over({});
  for (const path of options.definitions ?? []) {
    const { readDefinitions } = await import('./definitions-file.ts');
    await readDefinitions(path, manager);
  }
  for (const alias of options.alias ?? []) {
    const [name, expression] = assignmentOf('--alias', alias);
    manager.addAlias(name, expression, { flag: '--alias' } as VariableNotes);
  }
  for (const replacement of options.replace ?? []) {
    const [name, expression] = assignmentOf('--replace', replacement);
    if (manager.replacementOf(name)) throw new MvaError(`--replace names '${name}' twice.`);
    manager.replace(name, expression, '--replace');
  }
  return manager;
}

/** Takes TMVA's `name := expression` among the words for an `--alias`, and returns the words with the name in its place. */
export function defineNamed(words: readonly string[], manager: VariableManager): string[] {
  return words.map((word) => {
    if (!/^[^"'`]*:=/.test(word)) return word;
    const [name, expression] = splitAssignment(word) ?? [];
    if (!name || !expression) throw new MvaError(`'${word}' must have the form 'NAME := EXPR', quoted as one word.`);
    const earlier = manager.definitionOf(name)?.expression ?? expression;
    if (earlier !== expression) throw new MvaError(`'${name}' is defined twice: as ${earlier} and as ${expression}.`);
    manager.addAlias(name, expression, { flag: '--alias' } as VariableNotes);
    return name;
  });
}

function assignmentOf(flag: string, text: string): [name: string, expression: string] {
  const parts = splitAssignment(text);
  if (!parts) throw new MvaError(`${flag} must be NAME=EXPR, not '${text}'.`);
  return parts;
}
