import { evaluate } from '../src/commands/evaluate.ts';
import { type FoldModes, foldModeAdvice } from '../src/evaluation/checks/fold-modes.ts';
import type { Optimisation } from '../src/evaluation/checks/optimisation.ts';
import { COMPARISON_NOTE, type Comparison, comparisonTable } from '../src/evaluation/comparison.ts';
import { type CutOutcome, MERIT_NAMES } from '../src/evaluation/cut.ts';
import { EVALUATE_OPTIONS } from '../src/evaluation/plan.ts';
import { QUALITY_NAMES } from '../src/evaluation/quality.ts';
import type { ClassifierResult } from '../src/evaluation/report.ts';
import { number, percent, withError } from '../src/plot/words.ts';
import { MERITS } from '../src/stats/significance.ts';
import { defineCommand } from './command.ts';
import { formatNumber, formatTable } from './text.ts';

export const evaluateCommand = defineCommand({
  examples: [
    'mva evaluate -id bdt.json -data merged.root',
    'mva evaluate -id bdt.json mlp.json -train train.root -data test.root -out reports/both.pdf',
    'mva evaluate -id bdt.json -data mc.root --observed data.root --background_uncertainty 0.1 --label "Belle II"',
  ],
  options: EVALUATE_OPTIONS,
  run: async (options, monitor) => evaluate(options, monitor),
  describe: ({ classifiers, comparisons, outputs }) =>
    [
      ...classifiers.map(describeClassifier),
      ...describeComparisons(comparisons),
      `Wrote ${new Intl.ListFormat('en-GB').format(Object.values(outputs))}.`,
    ].join('\n\n'),
});

function describeComparisons(comparisons: readonly Comparison[]): string[] {
  const { header, rows } = comparisonTable(comparisons);
  return rows.length > 0 ? [`Comparison\n${formatTable(header, rows)}\n  ${COMPARISON_NOTE}`] : [];
}

function describeClassifier(result: ClassifierResult): string {
  const { name, method, task, auc, regression, optimisation, fold_modes, working_points, verdicts } = result;
  const { test, test_error, train } = auc ?? regression?.rmse ?? {};
  const onTrain = train === null ? '' : `, and ${formatNumber(train)} on train`;
  return [
    `${name} (${method}): ${QUALITY_NAMES[task]} ${withError(test, test_error)}${onTrain}`,
    ...(optimisation ? [...describeCuts(optimisation), `  ${optimisation.note}`, ''] : []),
    ...(fold_modes ? [...describeFoldModes(fold_modes, optimisation?.recommended ?? working_points[0]), ''] : []),
    ...verdicts.map(({ topic, status, message }) => `  ${`[${status}]`.padEnd(10)} ${topic}. ${message}`),
  ].join('\n');
}

/** Only the cross-validated figure of merit is printed, because the value at a best cut is too high on average. */
function describeCuts({ figure_of_merit, best, cross_validated, uncut }: Optimisation): string[] {
  if (!cross_validated) return [];
  const rows = MERITS.flatMap((merit) => {
    const at = best[merit];
    const mark = merit === figure_of_merit ? 'recommended' : '';
    return at ? [[MERIT_NAMES[merit], String(at.rounded_cut), at.signal.yield, at.background.yield, mark]] : [];
  });
  const figure = withError(cross_validated.value, cross_validated.error);
  return [
    formatTable(['best cut for', 'score >=', 'S', 'B', ''], rows),
    '',
    `  ${MERIT_NAMES[figure_of_merit]}: ${figure} with the cut (cross-validated), and ${number(uncut[figure_of_merit], 3)} without it.`,
  ];
}

function describeFoldModes(modes: FoldModes, { rounded_cut }: CutOutcome): string[] {
  const rows = (['event', 'average'] as const).map((mode) => [
    mode,
    percent(modes[mode]?.signal.value),
    percent(modes[mode]?.background.value),
  ]);
  const header = ['--fold_mode', `signal passing ${rounded_cut}`, 'background passing'];
  return [formatTable(header, rows), `  ${foldModeAdvice(modes)}`];
}
