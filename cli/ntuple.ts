import { NTUPLE_OPTIONS, ntuple } from '../src/commands/ntuple.ts';
import { defineCommand } from './command.ts';
import { formatCount, formatTable } from './text.ts';

const percent = (share: number | null): string => (share === null ? '-' : `${(100 * share).toFixed(2)}%`);

export const ntupleCommand = defineCommand({
  examples: [
    'mva ntuple --datafiles "mc_*.root" --variables met_et "lead=lep_pt[0] / 1000" --cut "lep_n == 4" -o skim.root',
    'mva ntuple --datafiles nano.root:Events --variables Jet_pt Jet_eta MET_pt --flatten --cut "Jet_pt > 30" -o jets.parquet',
    'mva ntuple --datafiles B.root --identifiers cs.json --names cs --rankByLowest cs -o best.root',
    'mva ntuple --datafiles B.root --variables Mbc deltaE --event_variables nTracks --maxCandidates 10 -o events.root',
  ],
  options: NTUPLE_OPTIONS,
  run: async (options, monitor) => ntuple(options, monitor),
  describe: ({ cutflow, path, rows, columns }) =>
    [
      formatTable(
        ['step', 'rows', 'weight', 'error', 'efficiency', 'total'],
        cutflow.map((step) => [
          step.name.replace(/\s+/g, ' '),
          step.rows,
          step.weight,
          step.weight_error,
          percent(step.efficiency),
          percent(step.total_efficiency),
        ]),
      ),
      `\nWrote ${path}, with ${formatCount(rows, 'row')} of ${formatCount(columns.length, 'column')}.`,
    ].join('\n'),
});
