import type { OptionTable } from '../core/options.ts';
import type { VariableManager } from './manager.ts';

export const DEFINITION_OPTIONS = {
  definitions: { type: 'string', list: true, value: 'FILE', help: 'YAML files of aliases and collections.' },
  alias: { type: 'string', list: true, value: 'NAME=EXPR', help: 'Names for expressions or for renamed columns.' },
} as const satisfies OptionTable;

/** In the library, a task that takes `definitions` and `alias` also takes a manager to start from. */
export interface WithManager {
  manager?: VariableManager;
}
