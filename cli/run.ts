import { luminosityOf, yieldCells } from '../src/analysis/tables.ts';
import { RUN_OPTIONS, type RunResult, run } from '../src/commands/run.ts';
import { withError } from '../src/plot/words.ts';
import { defineCommand } from './command.ts';
import { formatTable } from './text.ts';

export const runCommand = defineCommand({
  examples: ['mva run examples/hzz/analysis.yaml --outputdir reports/hzz', 'mva run analysis.yaml -o results --json'],
  options: RUN_OPTIONS,
  positional: 'analysis',
  run: async (options, monitor) => run(options, monitor),
  describe: (result) =>
    [
      `${result.title}, ${luminosityOf(result)}`,
      ...result.trainings.map(
        ({ name, path, auc }) => `  ${name}: ${path}${auc === null ? '' : `, out-of-fold AUC ${auc.toFixed(4)}`}`,
      ),
      '',
      describeYields(result),
      '',
      describeFit(result),
      '',
      `Did ${result.steps.filter(({ reused }) => !reused).length} of ${result.steps.length} steps; the rest were unchanged.`,
      `Wrote ${result.outputs[0]}, and the numbers beside it.`,
    ].join('\n'),
});

function describeYields(result: RunResult): string {
  const { header, rows } = yieldCells(result);
  return formatTable(header, rows);
}

function describeFit({ significance, limit, parameters }: RunResult): string {
  if (significance.expected === null) return 'There is no fit: it needs signal and background in a signal region.';
  const { minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma } = limit.bands;
  const bands = [minus_2_sigma, minus_1_sigma, plus_1_sigma, plus_2_sigma];
  return [
    formatTable(
      ['', 'observed', 'expected', '-2σ', '-1σ', '+1σ', '+2σ'],
      [
        ['95% CL limit on μ', limit.observed, limit.expected, ...bands],
        ['significance', significance.observed, significance.expected, ...bands.map(() => '')],
      ],
    ),
    ...parameters
      .filter(({ name }) => !name.startsWith('alpha_'))
      .map(({ name, value, error }) => `  ${name} = ${withError(value, error)}`),
  ].join('\n');
}
