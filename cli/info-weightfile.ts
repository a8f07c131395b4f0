import type { WeightfileInfo } from '../src/interop/describe.ts';
import { describeHistory } from './history.ts';
import { formatNumber, formatTable } from './text.ts';

export function describeWeightfile(info: WeightfileInfo): string {
  const { path, format, method, task, variables, importance, folds, options, training } = info;
  const tables: Parameters<typeof formatTable>[] = [
    importance
      ? [['variable', 'importance'], variables.map((name, i) => [name, importance[i]])]
      : [['variable'], variables.map((name) => [name])],
    [
      ['fold', 'model', 'trees', 'leaves', 'scores'],
      folds.map(({ model, trees = null, leaves = null, rule = 'every event' }, fold) => [
        fold,
        model,
        trees,
        leaves,
        rule,
      ]),
    ],
    [
      ['class', 'fold', 'rows', 'events', 'weight'],
      (training?.counts ?? []).map((count) => [count.class, count.fold, count.rows, count.events, count.weight]),
    ],
    [['option', 'value'], Object.entries(options).map(([name, value]) => [name, ` ${[value].flat().join(' ')}`])],
  ];
  return [
    [`${path} (${format} weightfile): ${method}, ${task}`, ...factsOf(info)].join('\n  '),
    ...tables.filter(([, rows]) => rows.length > 0).map((table) => formatTable(...table)),
    ...(training?.history ? [describeHistory(training.history)] : []),
  ].join('\n\n');
}

function factsOf({
  score,
  target,
  weight_variable,
  spectators,
  missing,
  definitions,
  training,
}: WeightfileInfo): string[] {
  const range = score.range ? ` in [${score.range.join(', ')}]` : '';
  const prior =
    score.signal_fraction === undefined ? '' : `, for a signal fraction of ${formatNumber(score.signal_fraction)}`;
  const facts = {
    Score: score.kind + range + prior,
    Target: target?.variable,
    'Signal class': target?.signal_class,
    Classes: target?.classes?.join(', '),
    Weight: weight_variable,
    Spectators: spectators.join(', '),
    'Missing values': missing.join(', '),
    Aliases: Object.entries(definitions)
      .map(([name, formula]) => `${name} = ${formula}`)
      .join('; '),
    'Trained on': training?.files.join(', '),
    Tree: training?.treename,
    Cut: training?.cut,
  };
  return Object.entries(facts)
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}: ${value}`);
}
