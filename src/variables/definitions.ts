import { MvaError } from '../core/errors.ts';
import type { OptionTable, Resolved } from '../core/options.ts';
import { VariableManager } from './manager.ts';
import { splitAssignment } from './parse.ts';

export const DEFINITION_OPTIONS = {
  definitions: { type: 'string', list: true, value: 'FILE', help: 'YAML files of aliases and collections.' },
  alias: { type: 'string', list: true, value: 'NAME=EXPR', help: 'Names for expressions or for renamed columns.' },
} as const satisfies OptionTable;

/** In the library, a task that takes `definitions` and `alias` also takes a manager to start from. */
export interface WithManager {
  manager?: VariableManager;
}

// The manager that the command line describes.

/** The manager that `--definitions` and `--alias` describe, on top of the caller's own, which is left as it is. */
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
    const parts = splitAssignment(alias);
    if (!parts) throw new MvaError(`--alias must be NAME=EXPR, not '${alias}'.`);
    manager.addAlias(...parts);
  }
  return manager;
}
