import { TUNE_OPTIONS, type TuneOptions, type TuneResult, tune } from '../src/commands/tune.ts';
import { METHOD_OPTIONS } from '../src/methods/registry.ts';
import { defineCommand } from './command.ts';
import { describeTraining } from './teacher.ts';
import { formatNumber, formatTable } from './text.ts';

export const tuneCommand = defineCommand({
  examples: [
    'mva tune --datafiles merged.root --identifier best.json --variables M p "log(pt)" --method FastBDT',
    'mva tune --datafiles merged.root --identifier best.json --variables M p --search grid \\\n    --space nLevels=2,3,5 shrinkage=0.05:0.5:4:log --figure_of_merit asimov',
  ],
  options: TUNE_OPTIONS,
  variants: { by: 'method', tables: METHOD_OPTIONS },
  run: async (options, monitor) => tune(options as TuneOptions, monitor),
  describe: (result) =>
    [
      ...result.best.map((winner) => describeSearch(result, winner)),
      describeTraining(
        result,
        result.significance === null
          ? []
          : [
              `Out-of-fold ${result.figure_of_merit} at the best cut, cross-validated: ${formatNumber(result.significance)}`,
            ],
      ),
    ].join('\n\n'),
});

function describeSearch({ trials, folds, figure_of_merit }: TuneResult, winner: TuneResult['best'][number]): string {
  const rows = trials
    .filter(({ fold }) => fold === winner.fold)
    .map(({ number, options, figure }) => [
      number,
      ...Object.values(options).map(String),
      figure?.toPrecision(5) ?? null,
      number === winner.number ? 'best' : figure === null ? 'failed' : '',
    ]);
  const flags = Object.entries(winner.options).map(([name, value]) => `--${name} ${[value].flat().join(' ')}`);
  return [
    `Trials${folds > 1 ? ` of fold ${winner.fold}` : ''}, judged on a part of the training rows:`,
    formatTable(['trial', ...Object.keys(winner.options), figure_of_merit, ''], rows),
    `Best: ${flags.join(' ')}`,
  ].join('\n');
}
