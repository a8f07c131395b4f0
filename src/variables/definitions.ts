import type { Resolved } from '../core/options.ts';
import { VariableManager } from './manager.ts';
import type { DEFINITION_OPTIONS } from './options.ts';

/** The manager that `--definitions` and `--alias` describe, on top of the caller's own, which is left as it is. */
export async function loadManager(
  options: Resolved<typeof DEFINITION_OPTIONS>,
  base = new VariableManager(),
): Promise<VariableManager> {
  const manager = base.over({});
  for (const alias of options.alias ?? []) manager.addAlias(alias.split('=')[0], alias.slice(alias.indexOf('=') + 1));
  return manager;
}
