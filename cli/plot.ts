import { plot } from '../src/commands/plot.ts';
import { PLOT_OPTIONS } from '../src/distributions/options.ts';
import { type PlottedVariable, totalInBins } from '../src/distributions/page.ts';
import { defineCommand } from './command.ts';
import { formatCount, formatTable } from './text.ts';

export const plotCommand = defineCommand({
  examples: [
    'mva plot --datafiles merged.root --observed "data_*.root" --identifiers bdt.json --variables m4l --cut "bdt > 0.1" --bins 34 --range 80 250 -o m4l.pdf',
    'mva plot --datafiles merged.root --observed data.root --variables m4l pt4l --blind "115 < m4l < 130" --log -o blind.html',
    'mva plot --datafiles mc.root --variables Mbc --group_by decayMode --normalise -o shapes.svg',
  ],
  options: PLOT_OPTIONS,
  run: async (options, monitor) => plot(options, monitor),
  describe: ({ plots, outputs }) =>
    [
      ...plots.map(describePlot),
      outputs.length > 0
        ? `Wrote ${new Intl.ListFormat('en-GB').format(outputs)}.`
        : 'No file was written. Name one with -o, such as -o plot.pdf.',
    ].join('\n\n'),
});

function describePlot({ variable, unit, edges, samples }: PlottedVariable): string {
  const [low, high] = [edges[0], edges[edges.length - 1]].map((edge) => Number(edge.toPrecision(7)));
  const range = `from ${low} to ${high}${unit ? ` ${unit}` : ''}`;
  const blinded = samples.at(-1)?.yields.filter((value) => value === null).length;
  const rows = samples.map((sample) => [
    sample.name,
    totalInBins(sample),
    sample.underflow,
    sample.overflow,
    sample.nan,
  ]);
  return [
    `${variable}: ${formatCount(edges.length - 1, 'bin')} ${range}${blinded ? `, with the data blinded in ${blinded}` : ''}`,
    formatTable(['sample', 'in the bins', 'underflow', 'overflow', 'NaN'], rows),
  ].join('\n');
}
