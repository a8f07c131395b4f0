import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/run.ts';
import { runIn, TABLES, writeTables } from './support.ts';

const folder = scratchFolder();
writeTables(folder, TABLES);

const SOUND = `version: 1
luminosity: 10 fb^-1
samples:
  sig:
    type: signal
    files: sig.csv
    cross_section: 2 fb
    sum_of_weights: 320
  bkg:
    type: background
    files: bkg.csv
    weight: w
  data: { type: data, files: data.csv }
preselection:
  central: abs(y) < 2
trainings:
  bdt:
    variables: [x, y]
    options: { nTrees: 3 }
regions:
  sr: { type: signal, cut: m > 8 and bdt > 0 }
  cr: { type: control, cut: m < 8 }
plots:
  - { variable: m, range: [0, 20] }
`;

test.for([
  ['version: 1', 'version: 2\nnew: key', /line 1: 'version' must be 1/],
  ['10 fb^-1', '10', /line 2: 'luminosity' must be a number with its unit, such as 36.1 fb\^-1, not 10/],
  ['10 fb^-1', '10 fb', /line 2: 'luminosity' must be a number with its unit/],
  ['luminosity: 10 fb^-1', 'title: T', /'luminosity' is missing/],
  ['2 fb', '0 fb', /line 7: 'samples.sig.cross_section' must be above 0/],
  ['cross_section', 'cross_sektion', /line 7: Unknown key 'cross_sektion'. Did you mean 'cross_section'/],
  ['    sum_of_weights: 320\n', '', /line 7: 'sig' has a cross section, so it needs 'sum_of_weights'/],
  ['320', '{ sum: w, tree: t }', /line 8: .*(sum_of_weights|Unknown key 'tree')/],
  ['type: background', 'type: bkg', /line 10: 'samples.bkg.type' must be one of signal, background, data/],
  ['bkg.csv', 'gone.csv', /line 11: Cannot read .*gone.csv/],
  ['bkg.csv', '[bkg.csv, b*.csv]', /line 11: 'bkg' names .*bkg.csv twice/],
  ['weight: w', 'weight: ww', /line 12: .*no column 'ww'/s],
  ['weight: w', 'filter_efficiency: 2', /line 12: .* must be at most 1, not 2/],
  ['data.csv', 'data.csv, weight: w', /line 13: 'data' is data, which takes no 'weight'/],
  ['  data: {', '  ../data: {', /line 13: '..\/data' must be a name/],
  ['  data: {', '  sig: {', /line 13: Map keys must be unique/],
  ['central:', '__proto__:', /line 15: '__proto__' cannot be a name/],
  ['abs(y) < 2', '!y', /line 15: .*Quote an expression/],
  ['abs(y) < 2', '! y', /line 15: .*Quote an expression/],
  ['abs(y) < 2', '[y < 2]', /line 15: .*Quote an expression/],
  ['abs(y) < 2', 'bdt > 0', /line 15: .*no column 'bdt'/s],
  ['  bdt:', '  x:', /line 17: 'x' is a column of sig.csv already/],
  ['[x, y]', '[x, z]', /line 18: .*no column 'z'/s],
  ['[x, y]', '[x]\n    signal: bkg', /line 19: There is no signal sample 'bkg'/],
  ['nTrees: 3', 'nTres: 3', /line 19: .*Did you mean 'nTrees'/],
  ['nTrees: 3', 'folds: 1', /line 19: A training needs 2 folds or more/],
  ['nTrees: 3', 'max_events: 9', /line 19: 'max_events' cannot be among the options/],
  ['bdt > 0', 'bdt >', /line 21: /],
  ['m < 8 }', 'm < 8, blind: maybe }', /line 22: 'regions.cr.blind' must be true or false/],
  ['m < 8 }', 'm < 8, blnd: true }', /line 22: Unknown key 'blnd'. Did you mean 'blind'/],
  ['m < 8 }', 'm < 8, variable: x, bins: [1, 1] }', /line 22: The 'bins' must rise/],
  [', range: [0, 20]', '', /line 24: 'm' needs 'range/],
  ['[0, 20]', '[0, 20], regions: sR', /line 24: There is no region 'sR'. Did you mean 'sr'/],
  [SOUND, '', /line 1: The file must be lines/],
])('writing %j as %j is refused by its line, before any work', async ([from, to, message]) => {
  await expect(runIn(folder, SOUND.replace(from, to))).rejects.toThrow(message);
  expect(existsSync(join(folder, 'out/cache'))).toBe(false);
});

test('fitted regions that share events are refused', async () => {
  const overlapping = runIn(folder, SOUND.replace('m < 8', 'm < 12'), { outputdir: join(folder, 'overlap') });
  await expect(overlapping).rejects.toThrow(/line 22: The regions 'sr' and 'cr' share events/);
});

test('a weight that is not a number is refused with its file', async () => {
  const broken = runIn(folder, SOUND.replace('weight: w', 'weight: sqrt(w)'), { outputdir: join(folder, 'nan') });
  await expect(broken).rejects.toThrow(/bkg.csv: A weight is NaN/);
});
