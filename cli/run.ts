import { RUN_OPTIONS } from '../src/tasks/run/options.ts';
import type { RunResult } from '../src/tasks/run/run.ts';
import { defineCommand } from './command.ts';
import { formatNumber, formatTable } from './text.ts';

export const runCommand = defineCommand({
  name: 'run',
  summary: 'Run a whole analysis from one file: yields, plots, a fit and limits.',
  examples: ['mva run examples/hzz/analysis.yaml --outputdir reports/hzz', 'mva run analysis.yaml -o results --json'],
  options: RUN_OPTIONS,
  positional: 'analysis',
  run: async (options, monitor) => (await import('../src/tasks/run/run.ts')).run(options, monitor),
  describe: (result) =>
    [
      `${result.title}, ${formatNumber(result.luminosity)} fb⁻¹`,
      ...result.trainings.map(
        ({ name, weightfile, auc }) =>
          `  ${name}: ${weightfile}${auc === null ? '' : `, out-of-fold AUC ${auc.toFixed(4)}`}`,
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

function describeYields({ regions }: RunResult): string {
  const cell = ({ weight, weight_error }: { weight: number; weight_error: number }): string =>
    `${formatNumber(weight)} ± ${formatNumber(Number(weight_error.toPrecision(2))).replace(/(?<=\.\d+?)0+$/, '')}`;
  return formatTable(
    ['sample', ...regions.map(({ name }) => name)],
    [
      ...regions[0].yields.map(({ sample }, i) => [sample, ...regions.map(({ yields }) => cell(yields[i]))]),
      ['all background', ...regions.map(({ background }) => cell(background))],
      ['data', ...regions.map(({ blind, data }) => (blind ? '- (blind)' : data))],
    ],
  );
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
      .map(({ name, value, error }) => `  ${name} = ${formatNumber(value)} ± ${formatNumber(error)}`),
  ].join('\n');
}
