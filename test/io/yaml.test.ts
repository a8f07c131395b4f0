import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readAnalysis } from '../../src/analysis/analysis-file.ts';
import { readDefinitions } from '../../src/variables/definitions-file.ts';
import { VariableManager } from '../../src/variables/manager.ts';
import { scratchFolder } from '../support/run.ts';

const path = join(scratchFolder(), 'analysis.yaml');
const read = (content) => {
  writeFileSync(path, content);
  return readAnalysis(path);
};

const SOUND = `luminosity: 10 fb^-1
samples:
  sig:
    type: signal
    files:
      - a.csv
      - b.csv
    weight: w
  bkg: { type: background, files: bkg.csv }
regions:
  sr:
    type: signal
    cut: m > 8 and
      m < 9
    blind: true
plots:
  - variable: m
    range: [0, 20]
`;

test.each(
  Object.entries({
    CRLF: SOUND.replaceAll('\n', '\r\n'),
    CR: SOUND.replaceAll('\n', '\r'),
    'line ends that were converted twice': SOUND.replaceAll('\n', '\r\r\n'),
    'a byte-order mark': `\ufeff${SOUND}`,
    'UTF-16': Buffer.from(`\ufeff${SOUND}`, 'utf16le'),
  }),
)('a file with %s is read as the plain one is', async (_, content) => {
  const { samples, regions } = await read(content);
  expect([samples[0].files, regions[0].cut]).toEqual([['a.csv', 'b.csv'], 'm > 8 and m < 9']);
});

test('yes and no are truth values where one is expected, and text elsewhere', async () => {
  for (const [word, truth] of Object.entries({ no: false, No: false, off: false, yes: true, ON: true })) {
    const changed = SOUND.replace('true', word).replace('weight: w', `weight: ${word}`);
    const { samples, regions } = await read(changed.replace('bkg.csv', `bkg.csv, free_normalisation: ${word}`));
    expect([regions[0].blind, samples[1].free_normalisation, samples[0].weight]).toEqual([truth, truth, word]);
  }
});

test.each([
  ['    weight', '\u00a0\u00a0\u00a0\u00a0weight', /line 8: Column 1 holds a non-breaking space/],
  ['    type: signal\n    f', '  \u00a0 type: signal\n    f', /line 4: Column 3 holds a non-breaking space/],
  ['weight: w', 'weight:\u00a0w', /line 8: Column 12 holds a non-breaking space/],
  ['- b.csv', '-\u00a0b.csv', /line 7: Column 8 holds a non-breaking space/],
  ['10 fb', '10\u00a0fb', /line 1: .*Column 15 holds a non-breaking space/],
  ['blind: true', 'blind: true\u00a0', /line 15: .*non-breaking space/],
  ['  bkg:', '  \u200bbkg:', /line 9: Column 3 holds an invisible character/],
  ['type: background', 'type: “background”', /line 9: .*curly quotation mark/],
  ['weight: w\n', 'weight: w\u2028', /line 8: .*a line end that YAML does not know/],
  ['    weight', '\tweight', /line 8: The indent holds a tab/],
  ['    weight', '   weight', /line 8: The indent is 3 spaces, which fits no block above/],
  ['    files:', '     files:', /line 5: The indent is 5 spaces, but line 4 has 4/],
  ['    range', '      range', /line 18: The indent is 6 spaces, but line 17 has 4/],
  ['    range', '   range', /line 18: The indent is 3 spaces, which fits no block/],
  ['    blind', '  blind', /line 15: The indent of 'blind' is too small/],
  ['    blind', 'blind', /line 15: Unknown key 'blind'. It belongs to another block, so check its indent/],
  ['weight: w', 'weight:w', /line 8: The colon after a key must be followed by a space/],
  ['weight: w', 'weight w', /line 8: .*Is its colon missing/],
  ['bkg.csv }', 'bkg.csv', /line 9: A bracket opens here and is never closed/],
  ['regions:', '---\nregions:', /line 10: A line of --- starts a second document/],
  ['weight: w', 'weight: a > 0 ? b : c', /line 8: .*Quote an expression/],
])('writing %j as %j gives an error that names the cause', async (from, to, message) => {
  const error = await read(SOUND.replace(from, to)).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message.includes('Quote an')).toBe(message.source.includes('Quote an'));
});

test('a definitions file goes through the same reader', async () => {
  const manager = new VariableManager();
  writeFileSync(path, Buffer.from('aliases:\r  twice: 2 * x\r  answer: no\r', 'utf16le'));
  await readDefinitions(path, manager);
  expect(manager.definitionsFor(['twice', 'answer'])).toEqual({ twice: '2 * x', answer: 'no' });
  writeFileSync(path, 'aliases:\n  a: x\n   b: y\n');
  await expect(readDefinitions(path, new VariableManager())).rejects.toThrow(/line 3: The indent is 3 spaces/);
});
