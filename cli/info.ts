import { INFO_OPTIONS, info } from '../src/commands/info.ts';
import type { WeightfileInfo } from '../src/interop/describe.ts';
import { describeMembers } from '../src/model/weightfile.ts';
import { describeOrigin, type HistoryStep, type SampleHistory } from '../src/sample/history.ts';
import type { ColumnInfo, DataFileInfo, ObjectInfo, TableInfo } from '../src/skim/describe.ts';
import { defineCommand } from './command.ts';
import { formatCount, formatNumber, formatTable } from './text.ts';

export const infoCommand = defineCommand({
  examples: ['mva info ntuple.root', 'mva info ntuple.root:tree --ranges --columns "lep_*"', 'mva info bdt.json'],
  options: INFO_OPTIONS,
  positional: 'files',
  run: async (options, monitor) => info(options, monitor),
  describe: ({ files }) =>
    files.map((file) => (file.kind === 'data' ? describeDataFile(file) : describeWeightfile(file))).join('\n\n'),
});

function describeDataFile({ path, format, tables, histograms = [], other_objects = [] }: DataFileInfo): string {
  const described = tables.flatMap((table) => {
    const name = table.treename === undefined ? path : `${path}:${table.treename}`;
    const count = table.columns.length + table.unreadable.length;
    const weight = table.weight === undefined ? '' : `, tree weight ${table.weight}`;
    return [
      `${name} (${format}): ${formatCount(table.rows, 'row')}, ${formatCount(count, 'column')}${weight}\n${listColumns(table)}`,
      ...(table.aliases ? [formatTable(['alias', 'formula'], Object.entries(table.aliases))] : []),
      ...(table.history ? [describeHistory(table.history)] : []),
    ];
  });
  const listObjects = (noun: string, objects: readonly ObjectInfo[]): string[] => {
    if (objects.length === 0) return [];
    const rows = objects.map(({ name, type, title }) => [name, type, title.replace(/(?<=^.{60}).+|\n.*/s, '…')]);
    return [`${path}: ${formatCount(objects.length, noun)}\n${formatTable(['name', 'class', 'title'], rows)}`];
  };
  return [...described, ...listObjects('histogram', histograms), ...listObjects('other object', other_objects)].join(
    '\n\n',
  );
}

/** Gives `float32`, `list of float32`, or for an array `list of float32 [n][3]`. */
function describeType({ type, list, dimensions }: ColumnInfo): string {
  const lengths = dimensions?.some((length) => length !== null) ? dimensions.map((length) => `[${length ?? ''}]`) : [];
  return `${'list of '.repeat(dimensions?.length ?? Number(list))}${type} ${lengths.join('')}`.trim();
}

function listColumns({ columns, unreadable }: TableInfo): string {
  const ranged = columns.some(({ nan, labels }) => (nan ?? labels) !== undefined);
  const header = ['column', 'type', ...(ranged ? ['min', 'max', 'NaN', 'infinite', ''] : [])];
  const rows = [
    ...columns.map((column) => {
      const { name, min = null, max = null, nan = null, infinite = null, labels = [] } = column;
      const values = labels.map((label) => JSON.stringify(label)).join(' ');
      return [name, describeType(column), min, max, nan, infinite, values.replace(/(?<=^.{60}).+/, '…')];
    }),
    ...unreadable.map(({ name, type }) => [name, `cannot be read: ${type}`, '', '', '', '', '']),
  ];
  return formatTable(
    header,
    rows.map((row) => row.slice(0, header.length)),
  );
}

function describeWeightfile(info: WeightfileInfo): string {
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
  const choices = folds.flatMap(({ members }, fold) => (members ? `fold ${fold}: ${describeMembers(members)}` : []));
  return [
    [`${path} (${format} weightfile): ${method}, ${task}`, ...factsOf(info)].join('\n  '),
    ...tables.filter(([, rows]) => rows.length > 0).map((table) => formatTable(...table)),
    ...(choices.length > 0 ? [['What Auto has chosen:', ...choices].join('\n  ')] : []),
    ...(folds[0].structure
      ? [[folds.length > 1 ? 'The model of fold 0:' : 'The model:', ...folds[0].structure].join('\n  ')]
      : []),
    ...(training?.history ? [describeHistory(training.history)] : []),
  ].join('\n\n');
}

function factsOf({
  score,
  target,
  weight_variable,
  spectators,
  missing,
  variables,
  reading,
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
    Formulas: reading?.syntax === 'TTreeFormula' && "by the rules of ROOT's TTreeFormula",
    Categories: variables
      .map((name, i) => [name, reading?.inputs?.[i].categories] as const)
      .flatMap(([name, categories]) => (categories ? `${name} is one of ${categories.join(', ')}` : []))
      .join('; '),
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

/** A line for each group of files that were treated alike, and under it a line for each fact of each step. */
function describeHistory(history: SampleHistory): string {
  const lines = history.flatMap(({ class: label, files, file_count, steps }) => {
    const more = file_count > files.length ? ` and ${file_count - files.length} more` : '';
    return [
      `${label ? `${label}, from` : 'from'} ${files.join(', ')}${more}`,
      ...steps.flatMap(describeStep).map((line) => `  ${line}`),
    ];
  });
  return ['History:', ...lines].join('\n  ');
}

function describeStep(step: HistoryStep): string[] {
  const { command, cuts, weight, definitions, units, replaced, selections, scores = {} } = step;
  const pairs = (record: Record<string, string>, link: string): string =>
    Object.entries(record)
      .map((pair) => pair.join(link))
      .join('; ');
  const facts = {
    cuts: cuts.join('; '),
    weight,
    replaced: pairs(replaced, ' by '),
    options: selections.join(' '),
    scores: Object.entries(scores)
      .map(([column, origin]) => `${column} by ${describeOrigin(origin)}`)
      .join('; '),
    aliases: pairs(definitions, ' = '),
    units: pairs(units, ' in '),
  };
  return [`mva ${command}`, ...Object.entries(facts).flatMap(([name, text]) => (text ? `  ${name}: ${text}` : []))];
}
