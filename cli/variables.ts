import { VARIABLES_OPTIONS, variables } from '../src/commands/variables.ts';
import type { VariableEntry } from '../src/variables/listing.ts';
import { defineCommand } from './command.ts';

export const variablesCommand = defineCommand({
  examples: ['mva variables', 'mva variables mass', 'mva variables --definitions examples/hzz/definitions.yaml'],
  options: VARIABLES_OPTIONS,
  positional: 'search',
  run: async (options, monitor) => variables(options, monitor),
  describe: ({ variables }) =>
    [...new Set(variables.map(({ group }) => group))]
      .map((group) => describeGroup(variables.filter((entry) => entry.group === group)))
      .join('\n\n'),
});

function describeGroup(entries: readonly VariableEntry[]): string {
  const titles = entries.map(({ name, unit }) => (unit ? `${name} [${unit}]` : name));
  const width = titles.reduce((most, title) => Math.max(most, title.length), 0);
  const lines = entries.flatMap(({ description, expression, members, deprecated }, i) => {
    const facts = [description, expression && `= ${expression}`, members?.join(', ')];
    if (deprecated !== undefined) facts.push(`Deprecated. ${deprecated}`);
    const [first = '', ...rest] = facts.filter(Boolean);
    return [`  ${titles[i].padEnd(width)}  ${first}`, ...rest.map((fact) => `  ${' '.repeat(width)}  ${fact}`)];
  });
  return [entries[0].group, ...lines.map((line) => line.trimEnd())].join('\n');
}
