import type { OptionTable, Resolved } from '../../core/options.ts';
import type { Weightfile } from '../../model/weightfile.ts';
import type { Trained } from '../folds.ts';
import type { Training, TrainingPlan } from '../training.ts';

const files = { type: 'string', list: true, value: 'FILE' } as const;

/** basf2's flags for training on data. */
export const META_OPTIONS = {
  use_splot: { type: 'boolean', help: 'Train on unlabelled --datafiles, with sWeights.' },
  splot_variable: { type: 'string', value: 'V', help: 'The variable that sPlot fits. By default M.' },
  splot_mc_files: { ...files, help: "Labelled simulation, which gives that variable's shapes." },
  splot_boosted: { type: 'boolean', help: "Correct for the inputs' correlation with the sPlot variable." },
  splot_combined: { type: 'boolean', help: 'Combine the model with the likelihood ratio of the sPlot variable.' },
  use_sideband_subtraction: {
    type: 'boolean',
    aliases: ['--use_sideband_substraction'],
    help: 'Train on unlabelled --datafiles, by sideband subtraction.',
  },
  sideband_variable: {
    type: 'string',
    value: 'V',
    help: 'It is 1 in the signal region, 2 in the background region and 3 in the region to subtract.',
  },
  sideband_mc_files: { ...files, help: 'Labelled simulation, normalised to the data, which gives the signal yield.' },
  use_reweighting: {
    type: 'boolean',
    help: 'First reweight the --datafiles by a classifier of data against simulation.',
  },
  reweighting_data_files: { ...files, help: 'The data to imitate.' },
  reweighting_mc_files: { ...files, help: 'The simulation of that data.' },
  reweighting_variable: { type: 'string', value: 'V', help: 'Reweight only the rows where this is 1.' },
  reweighting_identifier: { type: 'string', value: 'ID', help: 'Also write the model whose score is the factor.' },
} as const satisfies OptionTable;

export type MetaOptions = Resolved<typeof META_OPTIONS>;

export interface MetaOutcome {
  training: Training;
  trained: Trained;
  /** The models of earlier steps, in the order of `Meta.extras`. */
  extras: Weightfile[];
  /** Set where the training's own weights cannot measure the model. */
  unjudged?: boolean;
}

export interface MetaTraining {
  /** The files that it reads beside `--datafiles`. */
  files: readonly string[];
  /** Those in which the target is, where `--datafiles` are unlabelled. */
  labelled?: readonly string[];
  /** The identifiers that it writes beside the main one. */
  extras: string[];
  run(plan: TrainingPlan): Promise<MetaOutcome>;
}
