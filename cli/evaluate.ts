import { evaluate } from '../src/commands/evaluate.ts';
import { MERIT_NAMES } from '../src/evaluation/cut.ts';
import { EVALUATE_OPTIONS } from '../src/evaluation/plan.ts';
import { QUALITY_NAMES } from '../src/evaluation/quality.ts';
import type { ClassifierResult } from '../src/evaluation/report.ts';
import { withError } from '../src/plot/words.ts';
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
  describe: ({ classifiers, outputs }) =>
    [
      ...classifiers.map(describeClassifier),
      `Wrote ${new Intl.ListFormat('en-GB').format(Object.values(outputs))}.`,
    ].join('\n\n'),
});

function describeClassifier({ name, method, task, auc, regression, optimisation, verdicts }: ClassifierResult): string {
  const { test, test_error, train } = auc ?? regression?.rmse ?? {};
  const onTrain = train === null ? '' : `, and ${formatNumber(train)} on train`;
  const best = MERITS.flatMap((merit) => {
    const at = optimisation?.best[merit];
    const mark = merit === optimisation?.figure_of_merit ? 'recommended' : '';
    return at ? [[MERIT_NAMES[merit], at[merit], String(at.cut), at.signal.yield, at.background.yield, mark]] : [];
  });
  return [
    `${name} (${method}): ${QUALITY_NAMES[task]} ${withError(test, test_error)}${onTrain}`,
    ...(best.length > 0 ? [formatTable(['figure of merit', 'best', 'score >=', 'S', 'B', ''], best)] : []),
    ...(optimisation ? [`  ${optimisation.note}`, ''] : []),
    ...verdicts.map(({ topic, status, message }) => `  ${`[${status}]`.padEnd(10)} ${topic}. ${message}`),
  ].join('\n');
}
