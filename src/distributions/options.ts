// The options of `mva plot`.
import type { OptionTable, Resolved } from '../core/options.ts';
import { THREADS_OPTION } from '../core/threads.ts';
import { OUTPUT_FILE } from '../io/output.ts';
import { DATA_OPTIONS } from '../io/sources.ts';
import { IDENTIFIERS_OPTION } from '../model/identifiers.ts';
import { FIGURE_OPTIONS } from '../plot/files.ts';
import { HISTOGRAMS_OPTION } from '../plot/histograms.ts';
import { BLIND_OPTION } from '../sample/blinding.ts';
import { isModel } from '../skim/model.ts';
import { SCORING_OPTIONS } from '../skim/scoring.ts';
import { BIN_OPTIONS } from '../stats/binning.ts';
import { DEFINITION_OPTIONS } from '../variables/definitions.ts';
import { CUT_OPTION } from '../variables/plan.ts';

const { required: _files, ...DATAFILES } = DATA_OPTIONS.datafiles;
const { required: _models, ...IDENTIFIERS } = IDENTIFIERS_OPTION.identifiers;
const { aliases: _aliases, ...OBSERVED } = DATAFILES;

export const PLOT_OPTIONS = {
  ...DATA_OPTIONS,
  datafiles: { ...DATAFILES, help: `The simulation, which is stacked. ${DATAFILES.help}` },
  observed: { ...OBSERVED, help: 'Real data, without labels, to draw over the simulation.' },
  variables: {
    type: 'string',
    list: true,
    value: 'V',
    help: 'Columns, expressions or scores, each of which gets a plot. By default the scores.',
  },
  ...CUT_OPTION,
  ...BLIND_OPTION,
  outputfile: { ...OUTPUT_FILE, help: 'The plots as .pdf, .svg, .png or .html, or their histograms as .root.' },
  ...BIN_OPTIONS,
  overflow: { type: 'boolean', default: false, help: 'Add what lies outside the range to the first and last bins.' },
  log: { type: 'boolean', default: false, help: 'A logarithmic axis of events.' },
  normalise: {
    type: 'boolean',
    default: false,
    aliases: ['--normalize'],
    help: 'Compare shapes: scale each sample to a sum of 1 over the bins, and stack nothing.',
  },
  scale_to_observed: {
    type: 'boolean',
    default: false,
    help: 'Scale the simulation to the data in the bins of each plot.',
  },

  group_by: {
    type: 'string',
    value: 'EXPR',
    help: "Stack the values of this expression in place of the classes; '' for one sample. __file__ tells files apart.",
  },
  target_variable: {
    type: 'string',
    value: 'V',
    help: "The target that tells the classes apart. By default the model's target, or else isSignal or Signal.",
  },
  signal_class: { type: 'stringOrNumber', help: "The target value of signal. By default the model's, or else 1." },
  weight_variable: {
    type: 'string',
    value: 'V',
    help: "The weight of the simulation; '' for none. By default the model's weight, or else __weight__.",
  },
  identifiers: { ...IDENTIFIERS, inMemory: isModel, help: 'Weightfiles whose scores the variables and cuts can use.' },
  ...SCORING_OPTIONS,
  names: { type: 'string', list: true, help: 'A name for the score of each identifier. By default that of its file.' },
  ...DEFINITION_OPTIONS,

  axis_titles: {
    type: 'string',
    list: true,
    value: 'TEXT',
    help: "A title for the axis of each variable. The variable's unit is added, unless it ends in one such as [GeV].",
  },
  legend: {
    type: 'string',
    list: true,
    value: 'SAMPLE=TEXT',
    help: 'What the legend calls a sample, as in signal=Higgs. These are stacked from the top down, and equal texts are joined.',
  },
  ...FIGURE_OPTIONS,
  ...HISTOGRAMS_OPTION,
  ...THREADS_OPTION,
} as const satisfies OptionTable;

export type PlotSettings = Resolved<typeof PLOT_OPTIONS> & { threads: number };
