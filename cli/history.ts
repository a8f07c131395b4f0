// The history of a sample, as `mva info` shows it.

import type { HistoryStep, SampleHistory } from '../src/sample/history.ts';

/** A line for each group of files that were treated alike, and under it a line for each fact of each step. */
export function describeHistory(history: SampleHistory): string {
  const lines = history.flatMap(({ class: label, files, file_count, steps }) => {
    const more = file_count > files.length ? ` and ${file_count - files.length} more` : '';
    return [
      `${label ? `${label}, from` : 'from'} ${files.join(', ')}${more}`,
      ...steps.flatMap(describeStep).map((line) => `  ${line}`),
    ];
  });
  return ['History:', ...lines].join('\n  ');
}

function describeStep({ command, cuts, weight, definitions, units, replaced, selections }: HistoryStep): string[] {
  const pairs = (record: Record<string, string>, link: string): string =>
    Object.entries(record)
      .map((pair) => pair.join(link))
      .join('; ');
  const facts = {
    cuts: cuts.join('; '),
    weight,
    replaced: pairs(replaced, ' by '),
    options: selections.join(' '),
    aliases: pairs(definitions, ' = '),
    units: pairs(units, ' in '),
  };
  return [`mva ${command}`, ...Object.entries(facts).flatMap(([name, text]) => (text ? `  ${name}: ${text}` : []))];
}
