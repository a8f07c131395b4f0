import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { ROOT } from './support/run.ts';

const LAYERS = 'cli index.ts tasks report analysis weightfile methods trees stats variables io table core'.split(' ');

const files = globSync(['cli/**/*.ts', 'src/**/*.ts'], { cwd: ROOT });
const layerOf = (file) => LAYERS.indexOf(file.replace(/^src\//, '').split('/')[0]);

function importsOf(file, pattern) {
  const text = readFileSync(join(ROOT, file), 'utf8');
  return [...text.matchAll(pattern)]
    .map((match) => join(dirname(file), match[1]))
    .filter((path) => files.includes(path));
}

test('every source file belongs to a layer', () => {
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
});

test('imports point down the layers', () => {
  const upward = files.flatMap((file) =>
    importsOf(file, /(?:from |import\()'(\.[^']+)'/g)
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} -> ${target}`),
  );
  expect(upward).toEqual([]);
});

test('modules load each other without a cycle', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' -> '));
    if (trail.includes(file) || done.has(file)) return;
    for (const target of importsOf(file, /^(?:import|export) (?!type )[^;]*?from '(\.[^']+)'/gm)) {
      visit(target, [...trail, file]);
    }
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});
