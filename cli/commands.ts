import type { Command } from './command.ts';

export interface Listing {
  name: string;
  summary: string;
  /** Only the command that was asked for is loaded. */
  load(): Promise<Command>;
}

/** The commands, in the order in which the help lists them. */
export const COMMANDS: readonly Listing[] = [
  {
    name: 'merge-mc',
    summary: 'Merge signal and background files into one labelled file.',
    load: async () => (await import('./merge-mc.ts')).mergeMcCommand,
  },
  {
    name: 'teacher',
    summary: 'Train a classifier on odd and even events, and write its weightfile.',
    load: async () => (await import('./teacher.ts')).teacherCommand,
  },
  {
    name: 'expert',
    summary: 'Apply weightfiles to data, and write a score for each row.',
    load: async () => (await import('./expert.ts')).expertCommand,
  },
  {
    name: 'evaluate',
    summary: 'Test classifiers, choose a cut, and write a report.',
    load: async () => (await import('./evaluate.ts')).evaluateCommand,
  },
  {
    name: 'plot',
    summary: 'Draw variables or scores after a cut, with the simulation stacked and the data over it.',
    load: async () => (await import('./plot.ts')).plotCommand,
  },
  {
    name: 'tune',
    summary: "Search for a method's best options inside each training fold, and write the best weightfile.",
    load: async () => (await import('./tune.ts')).tuneCommand,
  },
  {
    name: 'importance',
    summary: "Rank a model's variables by gain, by permutation or by retraining without them.",
    load: async () => (await import('./importance.ts')).importanceCommand,
  },
  {
    name: 'ntuple',
    summary: 'Skim files, compute variables and flatten lists into a new ntuple.',
    load: async () => (await import('./ntuple.ts')).ntupleCommand,
  },
  {
    name: 'run',
    summary: 'Run a whole analysis from one file: yields, plots, a fit and limits.',
    load: async () => (await import('./run.ts')).runCommand,
  },
  {
    name: 'info',
    summary: 'Describe data files and weightfiles.',
    load: async () => (await import('./info.ts')).infoCommand,
  },
  {
    name: 'variables',
    summary: 'List the functions, aliases and collections that expressions can use.',
    load: async () => (await import('./variables.ts')).variablesCommand,
  },
  {
    name: 'export',
    summary: 'Write a model as a C++ header, or for ONNX, TMVA or basf2.',
    load: async () => (await import('./export.ts')).exportCommand,
  },
  {
    name: 'join-folds',
    summary: 'Join models as the folds of one weightfile, such as odd and even.',
    load: async () => (await import('./join-folds.ts')).joinFoldsCommand,
  },
  {
    name: 'extract',
    summary: 'Write out the parts of weightfiles.',
    load: async () => (await import('./extract.ts')).extractCommand,
  },
  {
    name: 'upload',
    summary: 'Add a weightfile to the local database.',
    load: async () => (await import('./database.ts')).uploadCommand,
  },
  {
    name: 'download',
    summary: 'Copy a weightfile out of the local database.',
    load: async () => (await import('./database.ts')).downloadCommand,
  },
  {
    name: 'available',
    summary: 'Check that a weightfile loads, or list the local database.',
    load: async () => (await import('./database.ts')).availableCommand,
  },
];
