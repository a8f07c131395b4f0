// Runs one command: its flags, its output, and how it ends.
import type { Command as Parser } from 'commander';
import { DryRun } from '../src/batch/job.ts';
import { MvaError, messageOf } from '../src/core/errors.ts';
import { isOutOfMemory, MEMORY_ADVICE } from '../src/core/memory.ts';
import type { Command } from './command.ts';
import { allOptions, canonicalFlags, chosenVariant, toFlag } from './flags.ts';
import { terminalMonitor } from './terminal.ts';

const monitor = terminalMonitor();

function addFlags(parser: Parser, command: Command, words: readonly string[]): void {
  const variant = chosenVariant(command, words);
  const shown = command.variants?.tables[variant ?? ''] ?? {};
  for (const [name, option] of Object.entries({ ...command.options, ...shown, ...allOptions(command) })) {
    if (name in command.options) parser.addOption(toFlag(name, option));
    else if (name in shown) parser.addOption(toFlag(name, shown[name]).helpGroup(`Options of ${variant}:`));
    else parser.addOption(toFlag(name, option).hideHelp());
  }
  if (command.positional) parser.argument(`[${command.options[command.positional].value ?? command.positional}...]`);
  parser
    .option('--json', 'Print the result as one JSON object.')
    .option('--debug', 'Print a stack trace with an error.')
    .addHelpText('after', `\nExamples:\n${command.examples.map((example) => `  ${example}`).join('\n')}`);
}

async function execute(command: Command, parser: Parser, bare: boolean): Promise<void> {
  const { json, debug: _, ...options } = parser.opts();
  const { positional } = command;
  if (bare && Object.values(command.options).some(({ required }) => required)) parser.help({ error: true });
  if (positional && parser.args.length > 0)
    options[positional] = command.options[positional].list
      ? [...parser.args, ...(options[positional] ?? [])]
      : parser.args.join(' ');
  try {
    const result = await command.run(options, monitor);
    monitor.clear();
    console.log(json ? JSON.stringify(result) : command.describe(result));
    process.exitCode = command.exitCode?.(result) ?? 0;
  } catch (error) {
    if (!(error instanceof DryRun)) throw error;
    monitor.clear();
    console.log(
      json ? JSON.stringify({ jobs: error.jobs, scripts: error.scripts, command: error.command }) : error.message,
    );
  }
}

function fail(error: unknown): never {
  monitor.clear();
  if (process.argv.includes('--debug')) console.error(error);
  else if (error instanceof MvaError) console.error(`Error: ${error.message}`);
  else if (isOutOfMemory(error)) console.error(`Error: mva ran out of memory.\n${MEMORY_ADVICE}`);
  else console.error(`Error: ${messageOf(error)}\nThis may be a fault in mva; --debug shows where it arose.`);
  process.exit(1);
}

/** Gives the parser the command's flags and action, and returns the words for it to parse. */
export function attach(parser: Parser, command: Command, args: readonly string[]): string[] {
  // Exiting runs the hooks that remove unfinished outputs. A task with more to undo listens for the signal itself.
  for (const [signal, code] of Object.entries({ SIGHUP: 129, SIGINT: 130, SIGTERM: 143 })) {
    process.on(signal, () => {
      monitor.clear();
      console.error('Interrupted. No unfinished output was kept.');
      process.exit(code);
    });
  }
  process.on('uncaughtException', fail);

  const words = canonicalFlags(args, command);
  addFlags(parser, command, words);
  parser.action(() => execute(command, parser, args.length === 0).catch(fail));
  return words;
}
