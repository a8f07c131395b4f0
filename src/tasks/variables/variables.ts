import { MvaError, suggest } from '../../core/errors.ts';
import { type Monitor, recordWarnings } from '../../core/monitor.ts';
import { type Given, resolveOptions } from '../../core/options.ts';
import { stemOf } from '../../variables/definition.ts';
import { loadManager } from '../../variables/definitions.ts';
import { listVariables, type VariableEntry } from '../../variables/listing.ts';
import type { WithManager } from '../../variables/options.ts';
import { problemsOf } from '../../variables/problems.ts';
import { VARIABLES_OPTIONS } from './options.ts';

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
