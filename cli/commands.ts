import type { Command } from './command.ts';
import { availableCommand, downloadCommand, uploadCommand } from './database.ts';
import { evaluateCommand } from './evaluate.ts';
import { expertCommand } from './expert.ts';
import { exportCommand } from './export.ts';
import { extractCommand } from './extract.ts';
import { importanceCommand } from './importance.ts';
import { infoCommand } from './info.ts';
import { joinFoldsCommand } from './join-folds.ts';
import { mergeMcCommand } from './merge-mc.ts';
import { ntupleCommand } from './ntuple.ts';
import { runCommand } from './run.ts';
import { teacherCommand } from './teacher.ts';
import { tuneCommand } from './tune.ts';
import { variablesCommand } from './variables.ts';

/** In the order of the help. */
export const COMMANDS: readonly Command[] = [
  mergeMcCommand,
  teacherCommand,
  expertCommand,
  evaluateCommand,
  tuneCommand,
  importanceCommand,
  ntupleCommand,
  runCommand,
  infoCommand,
  variablesCommand,
  exportCommand,
  joinFoldsCommand,
  extractCommand,
  uploadCommand,
  downloadCommand,
  availableCommand,
];
