import { mergeMc } from '../src/commands/merge-mc.ts';
import { MERGE_MC_OPTIONS } from '../src/skim/merge/inputs.ts';
import { defineCommand } from './command.ts';
import { formatCount, formatTable } from './text.ts';

export const mergeMcCommand = defineCommand({
  examples: [
    'mva merge-mc -s signal.root -b "background_*.root" -o merged.root',
    'mva merge-mc -s sig.root -b bkg.root --cut "Mbc > 5.27" --fsig 0.5 --ftest 0.2 -o sample.root',
    'mva merge-mc -s sig.csv -b bkg.parquet --weight_sig "0.02 * mcWeight" --weight_bkg mcWeight -o merged.parquet',
  ],
  options: MERGE_MC_OPTIONS,
  run: async (options, monitor) => mergeMc(options, monitor),
  describe: ({ inputs, outputs, columns }) =>
    [
      formatTable(
        ['__file__', 'input', 'class', 'rows'],
        inputs.map((input) => [input.file, input.name, input.class, input.rows]),
      ),
      ...outputs.flatMap((output) => [
        `\nWrote ${output.path}, with ${formatCount(columns.length, 'column')}:`,
        formatTable(
          ['class', 'rows', 'weight', 'share kept'],
          (['signal', 'background'] as const).map((name) => {
            const { rows, weight, fraction } = output[name];
            return [name, rows, weight, fraction];
          }),
        ),
      ]),
    ].join('\n'),
});
