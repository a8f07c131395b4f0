import { MvaError, suggest } from '../core/errors.ts';
import { type Monitor, recordWarnings } from '../core/monitor.ts';
import { type Given, type OptionTable, resolveOptions } from '../core/options.ts';
import { stemOf } from '../variables/definition.ts';
import { DEFINITION_OPTIONS, loadManager, type WithManager } from '../variables/definitions.ts';
import { listVariables, problemsOf, type VariableEntry } from '../variables/listing.ts';

export const VARIABLES_OPTIONS = {
  search: {
    type: 'string',
    list: true,
    value: 'WORD',
    help: 'List only what has one of these words in its name, group or description.',
  },
  ...DEFINITION_OPTIONS,
} as const satisfies OptionTable;

export type VariablesOptions = Given<typeof VARIABLES_OPTIONS> & WithManager;

export interface VariablesResult {
  variables: VariableEntry[];
  warnings: string[];
}

/** Lists the definitions, the collections and all that is built in. */
export async function variables(given: VariablesOptions = {}, listener: Monitor = {}): Promise<VariablesResult> {
  const { manager: base, ...flags } = given;
  const options = resolveOptions(VARIABLES_OPTIONS, flags);
  const monitor = recordWarnings(listener);
  const manager = await loadManager(options, base);
  for (const problem of problemsOf(manager)) monitor.warn(problem);

  const all = listVariables(manager);
  const words = options.search ?? [];
  const matches = ({ name, group, description }: VariableEntry): boolean =>
    words.some((word) => `${name}\n${group}\n${description}`.toLowerCase().includes(word.toLowerCase()));
  const found = words.length > 0 ? all.filter(matches) : all;
  if (found.length === 0) {
    const names = all.map(({ name }) => stemOf(name));
    throw new MvaError(`No variable matches '${words.join("' or '")}'. ${suggest(words[0], names)}`);
  }
  return { variables: found, warnings: monitor.warnings };
}
