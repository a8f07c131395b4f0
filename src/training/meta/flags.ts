// The flags of the meta-trainings, which are those of basf2, and the names of the extra weightfiles that they write.
import type { OptionTable, Resolved } from '../../core/options.ts';
import { isColumns } from '../../io/memory.ts';

const files = { type: 'string', list: true, value: 'FILE', inMemory: isColumns } as const;

/** basf2's flags for training on data. */
export const META_OPTIONS = {
  use_splot: { type: 'boolean', help: 'Train on unlabelled --datafiles, with sWeights.' },
  splot_variable: { type: 'string', value: 'V', help: 'The variable that sPlot fits. By default M.' },
  splot_mc_files: {
    ...files,
    help: 'Labelled simulation, which gives the shapes of signal and background in the sPlot variable.',
  },
  splot_boosted: { type: 'boolean', help: 'Reduce the bias from inputs that are correlated with the sPlot variable.' },
  splot_combined: { type: 'boolean', help: 'Combine the model with the likelihood ratio of the sPlot variable.' },
  use_sideband_subtraction: {
    type: 'boolean',
    aliases: ['--use_sideband_substraction'],
    help: 'Train on unlabelled --datafiles, by sideband subtraction.',
  },
  sideband_variable: {
    type: 'string',
    value: 'V',
    help: 'A variable that is 1 in the signal region, 2 in the background region and 3 in the region to subtract.',
  },
  sideband_mc_files: { ...files, help: 'Labelled simulation, normalised to the data, which gives the signal yield.' },
  use_reweighting: {
    type: 'boolean',
    help: 'First reweight the --datafiles by a classifier of data against simulation.',
  },
  reweighting_data_files: { ...files, help: 'The real data that the reweighted simulation should match.' },
  reweighting_mc_files: { ...files, help: 'The simulation of that data.' },
  reweighting_variable: { type: 'string', value: 'V', help: 'Reweight only the rows where this is 1.' },
  reweighting_identifier: {
    type: 'string',
    value: 'ID',
    help: 'Also write a model whose score is the reweighting factor.',
  },
} as const satisfies OptionTable;

export type MetaOptions = Resolved<typeof META_OPTIONS>;

/** The identifier of an extra weightfile: `bdt.json` and the suffix `boost` give `bdt_boost.json`. */
export function identifierBeside(identifier: string, suffix: string): string {
  return identifier.replace(/(\.(json|xml|root))?$/, (ending) => `_${suffix}${ending && '.json'}`);
}
