import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { loadModel, teacher } from '../../src/index.ts';

/** A table of columns, from a function that makes row i with a uniform and a normal generator. */
export function table(rows, makeRow, seed = 1) {
  const uniform = seededRandom(seed, 'test table');
  const made = Array.from({ length: rows }, (_, i) => makeRow(i, uniform, () => gaussian(uniform)));
  return Object.fromEntries(Object.keys(made[0]).map((name) => [name, made.map((row) => row[name])]));
}

/** Signal is shifted in x and narrower in y; z is noise. */
export const blobs = (rows, seed = 1) =>
  table(
    rows,
    (event, uniform, normal) => {
      const isSignal = Number(uniform() < 0.4);
      return {
        event,
        isSignal,
        x: normal() + isSignal,
        y: normal() * (isSignal ? 0.5 : 1),
        z: normal(),
        w: 0.2 + uniform(),
      };
    },
    seed,
  );

/** Writes tables and trains on them in a folder. */
export function workbench(folder) {
  let count = 0;
  const write = (columns) => {
    const path = join(folder, `table${count++}.csv`);
    const cells = Object.values(columns);
    writeFileSync(
      path,
      [Object.keys(columns), ...cells[0].map((_, row) => cells.map((values) => values[row]))].join('\n'),
    );
    return path;
  };
  const train = async (data, options) => {
    const identifier = join(folder, `model${count++}.json`);
    const result = await teacher({
      datafiles: [typeof data === 'string' ? data : write(data)],
      identifier,
      ...options,
    });
    const text = readFileSync(identifier, 'utf8');
    const score = async (columns) => {
      const model = await loadModel(identifier);
      const numeric = Object.fromEntries(Object.entries(columns).filter(([, values]) => typeof values[0] !== 'string'));
      return (result.task === 'multiclass' ? model.scoreClasses(numeric) : model.score(numeric)).finally(model.close);
    };
    return { ...result, text, weightfile: JSON.parse(text), score };
  };
  return { write, train };
}

export const largestDifference = (ours, theirs) =>
  ours.reduce((most, value, i) => Math.max(most, Math.abs(value - theirs[i])), 0);

export function readCsv(path) {
  const [header, ...rows] = readFileSync(path, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  return Object.fromEntries(header.map((name, i) => [name, rows.map((row) => row[i])]));
}
