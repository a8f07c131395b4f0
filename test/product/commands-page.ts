// docs/commands.md, from the declarations of the commands.

import { describeOption, flagSyntax } from '../../cli/flags.ts';
import { COMMANDS } from '../support/commands.ts';

const INTRODUCTION = `# Commands

<!-- Written by \`npm run docs\` from the option tables. -->

\`mva COMMAND --help\` prints the same. For every command:

- \`-\` and \`_\` are interchangeable in a flag, and a switch may take \`true\` or \`false\`.
- \`FILE\` may be a glob, or \`file.root:dir/tree\`. An input's [format](formats.md) is recognised from its content, an
  output's from its extension.
- \`ID\` is a [weightfile](weightfiles.md), or a bare name in the local database.
- \`V\` is a column, an alias or an [expression](variables.md).
- \`--json\` prints the result as one JSON object. Progress, notices and warnings go to stderr.
- An error exits with 1, and \`--debug\` adds its stack trace. An output appears whole or not at all.`;

const cell = (text) => text.replace(/[|*_<]/g, '\\$&');

const table = (options) =>
  [
    '| Flag | Meaning |',
    '| --- | --- |',
    ...options.map(([name, option]) => `| \`${flagSyntax(name, option)}\` | ${cell(describeOption(option))} |`),
  ].join('\n');

export function commandsPage() {
  const methods = COMMANDS.find(({ name }) => name === 'teacher');
  const sections = COMMANDS.flatMap((command) => {
    const { name, summary, examples, options, variants } = command;
    // A command that trains repeats most of the teacher's flags.
    const trains = variants && command !== methods;
    const shared = Object.keys(options).filter((key) => trains && options[key] === methods.options[key]);
    return [
      `## mva ${name}`,
      summary,
      `\`\`\`sh\n${examples.join('\n')}\n\`\`\``,
      table(Object.entries(options).filter(([key]) => !shared.includes(key))),
      trains && `As for the teacher: ${shared.map((key) => `\`--${key}\``).join(', ')}.`,
      variants && 'Each method has [flags of its own](#flags-of-the-methods).',
    ];
  });
  const variants = Object.entries(methods.variants.tables).flatMap(([name, options]) => [
    `### ${name}`,
    Object.keys(options).length > 0 ? table(Object.entries(options)) : 'It has none.',
  ]);
  return `${[INTRODUCTION, ...sections, '## Flags of the methods', ...variants].filter(Boolean).join('\n\n')}\n`;
}
