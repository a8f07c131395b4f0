import { IMPORTANCE_OPTIONS, importance } from '../src/commands/importance.ts';
import { rankingSummary, rankingTable } from '../src/evaluation/importance/page.ts';
import { METHOD_OPTIONS } from '../src/methods/registry.ts';
import { defineCommand } from './command.ts';
import { formatTable } from './text.ts';

export const importanceCommand = defineCommand({
  examples: [
    'mva importance -id bdt.json -data merged.root',
    'mva importance -id bdt.json -train train.root -test test.root --leave_one_out --recursive -out importance.html',
  ],
  options: IMPORTANCE_OPTIONS,
  variants: { by: 'method', tables: METHOD_OPTIONS },
  run: async (options, monitor) => importance(options, monitor),
  describe: ({ classifiers, outputs }) =>
    [
      ...classifiers.map((ranking) => {
        const { header, rows } = rankingTable(ranking);
        return `${ranking.identifier}: ${rankingSummary(ranking)}\n${formatTable(header, rows)}`;
      }),
      ...(Object.keys(outputs).length > 0 ? [`Wrote ${Object.values(outputs).join(', ')}`] : []),
    ].join('\n\n'),
});
