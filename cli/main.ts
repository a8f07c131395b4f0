#!/usr/bin/env node
import { createRequire } from 'node:module';
import { isCapped, runCapped } from './capped.ts';
import { COMMANDS } from './commands.ts';

if (isCapped()) process.exit(await runCapped());

const FIRST_STEPS = `The usual order:
  mva merge-mc -s signal.root -b background.root -o merged.root
  mva teacher -data merged.root -id bdt.json --variables M p "log(pt)"
  mva evaluate -id bdt.json -data merged.root
  mva expert -id bdt.json -data data.root -o scores.root`;

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit();
  throw error;
});

// Importing commander would add 5 ms to every start.
const require = createRequire(import.meta.url);
const { Command: Parser } = require('commander') as typeof import('commander');
const { description, version } = require('#package') as { description: string; version: string };
const program = new Parser('mva').description(description).version(version).enablePositionalOptions();
program.addHelpText('after', `\n${FIRST_STEPS}`);
program.configureOutput({ outputError: (message, write) => write(message.replace(/^error/, 'Error')) });

const args = process.argv.slice(2);
const [asked, ...rest] = args[0] === 'help' && args.length > 1 ? [args[1], '--help'] : args;
let words = args;
const programs = asked?.startsWith('basf2_') ? (await import('./basf2/programs.ts')).BASF2_PROGRAMS : [];
for (const { name, summary, load } of [...COMMANDS, ...programs]) {
  const parser = program.command(name).description(summary);
  if (name !== asked && name !== asked?.replaceAll('_', '-')) continue;
  if (name.startsWith('basf2_')) parser.configureHelp({ commandUsage: () => `${name} ${parser.usage()}` });
  const [{ attach }, command] = await Promise.all([import('./execute.ts'), load()]);
  words = [name, ...attach(parser, command, rest)];
}
if (words === args && /^(?!help$)\w/.test(asked ?? '')) {
  program.error(`Error: ${(await import('./unknown-command.ts')).describeUnknownCommand(asked)}`);
}
await program.parseAsync(words, { from: 'user' });
