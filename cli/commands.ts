import type { Command } from './command.ts';
import { infoCommand } from './info.ts';
import { mergeMcCommand } from './merge-mc.ts';
import { ntupleCommand } from './ntuple.ts';
import { variablesCommand } from './variables.ts';

/** In the order of the help. */
export const COMMANDS: readonly Command[] = [mergeMcCommand, ntupleCommand, infoCommand, variablesCommand];
