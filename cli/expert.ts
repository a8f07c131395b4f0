import { EXPERT_OPTIONS, expert } from '../src/commands/expert.ts';
import { defineCommand } from './command.ts';
import { formatCount, formatTable } from './text.ts';

export const expertCommand = defineCommand({
  examples: [
    'mva expert --identifiers bdt.json --datafiles "data_*.root" --outputfile scores.root',
    'mva expert --identifiers a.json b.json --names a b --datafiles data.csv --keep M "lep_*" --outputfile scores.csv',
    'mva expert --identifiers bdt.json --names bdt --datafiles data.root --contributions --outputfile shap.parquet',
    'mva expert --identifiers bdt.json --datafiles "data_*.root" -o scores.root --batch slurm --batch_options time=30',
  ],
  options: EXPERT_OPTIONS,
  run: async (options, monitor) => expert(options, monitor),
  describe: ({ path, rows, columns, scores }) =>
    [
      formatTable(
        ['identifier', 'score column'],
        scores.map((score) => [score.identifier, score.columns.join(' ')]),
      ),
      ...scores.flatMap(({ identifier, contributions: added }) =>
        added
          ? `The contributions to ${identifier} are ${added.exact ? 'exact TreeSHAP' : 'an estimate'}, and add up to ${added.raw_score}.`
          : [],
      ),
      `Wrote ${path}: ${formatCount(rows, 'row')}, ${formatCount(columns.length, 'column')}.`,
    ].join('\n\n'),
});
