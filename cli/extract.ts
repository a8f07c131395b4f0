import { EXTRACT_OPTIONS, extract } from '../src/commands/extract.ts';
import { defineCommand } from './command.ts';

export const extractCommand = defineCommand({
  examples: ['mva extract --identifiers bdt.json MyContinuum.xml --directory parts'],
  options: EXTRACT_OPTIONS,
  run: async (options, monitor) => extract(options, monitor),
  describe: ({ weightfiles }) =>
    weightfiles.map(({ identifier, outputs }) => [`From ${identifier}:`, ...outputs].join('\n  ')).join('\n'),
});
