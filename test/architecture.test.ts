import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { METHODS } from '../src/methods/registry.ts';
import { ROOT } from './support/run.ts';

const LAYERS = [
  ...[
    'cli',
    'index.ts',
    'commands',
    'batch',
    'analysis',
    'distributions',
    'evaluation',
    'training',
    'skim',
    'interop',
    'methods',
  ],
  ...['model', 'sample', 'plot', 'trees', 'stats', 'variables', 'io', 'table', 'core'],
];

const files = globSync(['cli/**/*.ts', 'src/**/*.ts'], { cwd: ROOT });
const textOf = (file) => readFileSync(join(ROOT, file), 'utf8');
const layerOf = (file) => LAYERS.indexOf(file.replace(/^src\//, '').split('/')[0]);

/** Imports of every kind: of values, of types alone, dynamic ones and re-exports. Kernels leave out the extension. */
function importsOf(file, text = textOf(file)) {
  return [...text.matchAll(/(?:\bfrom|\bimport\(?)\s*'(\.[^']+?)(?:\.ts)?'/g)]
    .map((match) => `${join(dirname(file), match[1])}.ts`)
    .filter((path) => files.includes(path));
}

const edges = files.flatMap((file) => importsOf(file).map((target) => ({ file, target })));
const shown = (list) => list.map(({ file, target }) => `${file} -> ${target}`);

test('type imports, dynamic imports and re-exports all count as imports', () => {
  const text = [
    "import type { A } from './errors.ts';",
    "const b = await import(\n'./options.ts');",
    "export { c } from './random.ts';",
  ];
  expect(importsOf('src/core/x.ts', text.join('\n'))).toEqual(
    ['errors', 'options', 'random'].map((name) => `src/core/${name}.ts`),
  );
});

test('every source file belongs to a layer', () => {
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
});

test('imports point down the layers', () => {
  expect(shown(edges.filter(({ file, target }) => layerOf(target) < layerOf(file)))).toEqual([]);
});

test('no command imports another', () => {
  const isCommand = (file) => file.startsWith('src/commands/');
  expect(shown(edges.filter(({ file, target }) => isCommand(file) && isCommand(target)))).toEqual([]);
});

test('imports form no cycle', () => {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' -> '));
    if (trail.includes(file) || done.has(file)) return;
    for (const target of new Set(importsOf(file))) visit(target, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(cycles).toEqual([]);
});

test('an exported name has one meaning', () => {
  const owners = new Map();
  for (const file of files.filter((path) => !path.includes('/kernels/'))) {
    const declarations = textOf(file).matchAll(/^export (?:async )?(?:function\*?|const|class|interface|type) (\w+)/gm);
    for (const [, name] of declarations) owners.set(name, new Set(owners.get(name)).add(file));
  }
  expect([...owners].filter(([, where]) => where.size > 1).map(([name]) => name)).toEqual([]);
});

test('only the folder of the methods compares their names', () => {
  const name = `'(?:${METHODS.map((method) => method.name).join('|')})'`;
  const comparison = new RegExp(`[!=]==\\s*${name}|\\[${name}, \\[|case ${name}`);
  expect(files.filter((file) => !file.startsWith('src/methods/') && comparison.test(textOf(file)))).toEqual([]);
});

test('the layout, the fonts and the writers of figures are loaded only when one is drawn', () => {
  const loaded = new Set(['src/index.ts']);
  for (const file of loaded) {
    const atOnce = textOf(file).replace(/^(import|export) type [^;]*;|\bimport\(\s*'[^']*'/gm, '');
    for (const target of importsOf(file, atOnce)) loaded.add(target);
  }
  expect([...loaded].filter((file) => /^src\/plot\/\w+\//.test(file)).sort()).toEqual([
    'src/plot/browser/print.ts',
    'src/plot/pictures/formats.ts',
  ]);
});
