import {
  describeCalculator,
  describeGoodness,
  describeStrength,
  NO_FIT_TEXT,
  scanCells,
} from '../src/analysis/fit-page.ts';
import { luminosityOf, yieldCells } from '../src/analysis/tables.ts';
import { RUN_OPTIONS, type RunResult, run } from '../src/commands/run.ts';
import { pValue, withError } from '../src/plot/words.ts';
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

function describeFit(result: RunResult): string {
  const { significance, limit, parameters, calculator, signal_strength, goodness_of_fit, scan } = result;
  if (!calculator) return NO_FIT_TEXT;
  const strength = signal_strength.observed && describeStrength(signal_strength.observed);
  const { header, rows } = scanCells(result);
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
    describeCalculator(calculator),
    ...(strength ? [`  mu = ${strength.value} (${strength.detail})`] : []),
    ...parameters
      .filter(({ name }) => name.startsWith('k_'))
      .map(({ name, value, error }) => `  ${name} = ${withError(value, error)}`),
    ...(goodness_of_fit
      ? [`  goodness of fit: ${pValue(goodness_of_fit.p_value)}, ${describeGoodness(goodness_of_fit)}`]
      : []),
    ...(scan.length > 0 ? ['', formatTable(header, rows)] : []),
  ].join('\n');
}
