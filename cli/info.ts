import { INFO_OPTIONS, info } from '../src/commands/info.ts';
import type { ColumnInfo, DataFileInfo, ObjectInfo, TableInfo } from '../src/skim/describe.ts';
import { defineCommand } from './command.ts';
import { describeHistory } from './history.ts';
import { describeWeightfile } from './info-weightfile.ts';
import { formatCount, formatTable } from './text.ts';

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
