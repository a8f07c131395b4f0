// Small analyses on CSV files, whose rows the tests know.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { run } from '../../src/index.ts';

/** Signal lies higher in x, and at masses from 8 to 14. One weight in ten is negative. */
export function eventsOf(name, count, signal = false) {
  const random = seededRandom(0, name);
  return Array.from({ length: count }, (_, event) => ({
    event,
    x: Math.fround(gaussian(random) + (signal ? 1 : 0)),
    y: Math.fround(gaussian(random)),
    m: signal ? 8 + 6 * random() : 20 * random() ** 2,
    w: (random() < 0.1 ? -1 : 1) * (0.5 + random()),
  }));
}

/** Writes each table as NAME.csv. */
export function writeTables(folder, tables) {
  mkdirSync(folder, { recursive: true });
  for (const [name, rows] of Object.entries(tables)) {
    const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
    writeFileSync(join(folder, `${name}.csv`), `${lines.join('\n')}\n`);
  }
}

/** Runs an analysis, given as an object or as text, into FOLDER/out. */
export function runIn(folder, analysis, options = {}, monitor = {}) {
  const path = join(folder, 'analysis.yaml');
  writeFileSync(path, typeof analysis === 'string' ? analysis : stringify(analysis));
  return run({ analysis: path, outputdir: join(folder, 'out'), threads: 1, ...options }, monitor);
}

export const TABLES = { sig: eventsOf('sig', 400, true), bkg: eventsOf('bkg', 1200), data: eventsOf('data', 300) };

/** An analysis of TABLES with a classifier, a signal region and a control region. */
export function usualAnalysis() {
  return {
    luminosity: '10 fb^-1',
    samples: {
      sig: { type: 'signal', files: 'sig.csv', cross_section: '2 fb', sum_of_weights: 320, weight: 'w' },
      bkg: { type: 'background', files: 'bkg.csv', cross_section: '30 fb', sum_of_weights: 960, weight: 'w' },
      data: { type: 'data', files: 'data.csv' },
    },
    preselection: { central: 'abs(y) < 2' },
    trainings: { bdt: { variables: ['x', 'y'], options: { nTrees: 8, nLevels: 2 } } },
    regions: {
      sr: { type: 'signal', cut: '8 <= m < 14 and bdt > 0', variable: 'x', bins: [0, 1, 2] },
      cr: { type: 'control', cut: 'm < 8' },
    },
  };
}

export const sumOf = (rows, value) => rows.reduce((sum, row) => sum + value(row), 0);
export const regionOf = (result, name) => result.regions.find((region) => region.name === name);
export const yieldOf = (result, region, name) => regionOf(result, region).yields.find(({ sample }) => sample === name);

/** `count` equal rows at one x, whose weights add up to `sum`. */
export const alike = (count, sum = count, x = 0.5) => Array.from({ length: count }, () => ({ x, w: sum / count }));

/**
 * Runs an analysis of some tables with their weights as they are, and by default with the one region 0 < x < 1.
 * A name that starts with s is signal, with d data, and with any other letter background. The tables NAME_1 and NAME_2
 * are two files of one sample, and one whose name starts with _ belongs to no sample. `samples` adds keys to the samples.
 */
export function runPlain(folder, tables, { samples = {}, ...more } = {}) {
  writeTables(folder, tables);
  const names = new Set(Object.keys(tables).flatMap((file) => file.split('_')[0] || []));
  const entries = [...names].map((name) => {
    const type = { s: 'signal', d: 'data' }[name[0]] ?? 'background';
    const files = name in tables ? `${name}.csv` : `${name}_*.csv`;
    return [name, { type, files, weight: type === 'data' ? undefined : 'w', ...samples[name] }];
  });
  const regions = { sr: { type: 'signal', cut: '0 < x < 1' } };
  return runIn(folder, { luminosity: '1 /fb', samples: Object.fromEntries(entries), regions, ...more });
}
