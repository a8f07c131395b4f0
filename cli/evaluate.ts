import { EVALUATE_OPTIONS } from '../src/tasks/evaluate/options.ts';
import type { ClassifierResult } from '../src/tasks/evaluate/result.ts';
import { defineCommand } from './command.ts';
import { formatNumber, formatTable } from './text.ts';

export const evaluateCommand = defineCommand({
  name: 'evaluate',
  summary: 'Test classifiers, choose a cut, and write a report.',
  examples: [
    'mva evaluate -id bdt.json -data merged.root',
    'mva evaluate -id bdt.json mlp.json -train train.root -data test.root -out reports/both.pdf',
    'mva evaluate -id bdt.json -data mc.root --observed data.root --background_uncertainty 0.1 --label "Belle II"',
  ],
  options: EVALUATE_OPTIONS,
  run: async (options, monitor) => (await import('../src/tasks/evaluate/evaluate.ts')).evaluate(options, monitor),
  describe: ({ classifiers, outputs }) =>
    [...classifiers.map(describeClassifier), `Wrote ${Object.values(outputs).join(' and ')}.`].join('\n\n'),
});

function describeClassifier({ name, method, auc, regression, optimisation, verdicts }: ClassifierResult): string {
  const { test, test_error, train } = auc ?? regression?.rms ?? {};
  const onTrain = train === null ? '' : `, and ${formatNumber(train)} on train`;
  const best = MERIT_COLUMNS.flatMap(([merit, title]) => {
    const at = optimisation?.best[merit];
    const mark = merit === optimisation?.figure_of_merit ? 'recommended' : '';
    return at ? [[title, at[merit], String(at.cut), at.signal.yield, at.background.yield, mark]] : [];
  });
  return [
    `${name} (${method}): ${auc ? 'AUC' : 'RMS error'} ${formatNumber(test)} ± ${test_error?.toPrecision(2)}${onTrain}`,
    ...(best.length > 0 ? [formatTable(['figure of merit', 'best', 'score >=', 'S', 'B', ''], best)] : []),
    ...verdicts.map(({ topic, status, message }) => `  ${`[${status}]`.padEnd(10)} ${topic}. ${message}`),
  ].join('\n');
}

const MERIT_COLUMNS = [
  ['asimov', 'Asimov Z'],
  ['s_over_sqrt_b', 'S/√B'],
  ['s_over_sqrt_s_plus_b', 'S/√(S+B)'],
  ['s_over_b', 'S/B'],
  ['punzi', 'Punzi'],
] as const;
