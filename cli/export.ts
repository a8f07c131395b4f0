import { EXPORT_OPTIONS, exportModel } from '../src/commands/export.ts';
import { defineCommand } from './command.ts';

export const exportCommand = defineCommand({
  examples: [
    'mva export --identifier bdt.json --format cpp --outputfile bdt.h',
    'mva export --identifier bdt.json --format onnx --outputfile bdt.onnx',
    'mva export --identifier bdt.json --format basf2 --outputfile bdt.root',
  ],
  options: EXPORT_OPTIONS,
  run: async (options, monitor) => exportModel(options, monitor),
  describe: ({ outputs, variables, usage }) =>
    [
      ...outputs.map(
        ({ path, vectors, rule }) =>
          `Wrote ${path}${rule ? ` for the events with ${rule}` : ''}, and its test vectors ${vectors}.`,
      ),
      `Inputs, in order: ${variables.join(', ')}`,
      usage,
    ].join('\n'),
});
