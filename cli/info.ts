import { INFO_OPTIONS, info } from '../src/commands/info.ts';
import type { DataFileInfo, TableInfo } from '../src/skim/describe.ts';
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

function describeDataFile({ path, format, tables }: DataFileInfo): string {
  const described = tables.map((table) => {
    const name = table.treename === undefined ? path : `${path}:${table.treename}`;
    const count = table.columns.length + table.unreadable.length;
    return `${name} (${format}): ${formatCount(table.rows, 'row')}, ${formatCount(count, 'column')}\n${listColumns(table)}${table.history ? `\n\n${describeHistory(table.history)}` : ''}`;
  });
  return described.join('\n\n');
}

function listColumns({ columns, unreadable }: TableInfo): string {
  const ranged = columns.some(({ nan, labels }) => (nan ?? labels) !== undefined);
  const header = ['column', 'type', ...(ranged ? ['min', 'max', 'NaN', 'infinite', ''] : [])];
  const rows = [
    ...columns.map(({ name, type, list, min = null, max = null, nan = null, infinite = null, labels = [] }) => {
      const values = labels.map((label) => JSON.stringify(label)).join(' ');
      return [name, list ? `list of ${type}` : type, min, max, nan, infinite, values.replace(/(?<=^.{60}).+/, '…')];
    }),
    ...unreadable.map(({ name, type }) => [name, `cannot be read: ${type}`, '', '', '', '', '']),
  ];
  return formatTable(
    header,
    rows.map((row) => row.slice(0, header.length)),
  );
}
