import { JOIN_FOLDS_OPTIONS, joinFolds } from '../src/commands/join-folds.ts';
import { defineCommand } from './command.ts';
import { formatTable } from './text.ts';

export const joinFoldsCommand = defineCommand({
  examples: ['mva join-folds -id trained_on_odd.xml trained_on_even.xml --event_variable eventNumber -o bdt.json'],
  options: JOIN_FOLDS_OPTIONS,
  run: async (options, monitor) => joinFolds(options, monitor),
  describe({ path, folds }) {
    const rows = folds.map(({ identifier, rule }) => [identifier, rule]);
    return `Wrote ${path}. No model may have been trained on the events that it scores:\n${formatTable(['model', 'scores'], rows)}`;
  },
});
