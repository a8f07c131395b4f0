// The manual says what the product does: its commands run, and its links lead somewhere.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { COMMANDS } from '../support/commands.ts';
import { needs } from '../support/needs.ts';
import { MVA, ROOT, scratchFolder } from '../support/run.ts';
import { commandsPage } from './commands-page.ts';
import { pythonModule } from './python-module.ts';

const folder = scratchFolder();
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

test('docs/commands.md is up to date (npm run docs rewrites it)', async () => {
  await expect(commandsPage()).toMatchFileSnapshot(join(ROOT, 'docs/commands.md'));
});

test('python/mva/_generated.py is up to date (npm run docs rewrites it)', async () => {
  await expect(pythonModule()).toMatchFileSnapshot(join(ROOT, 'python/mva/_generated.py'));
});

test('the help of every command has an example of it', () => {
  for (const { name, examples } of COMMANDS) expect(examples[0]).toContain(`mva ${name}`);
});

test('the files and functions of the two paths in docs/architecture.md exist', () => {
  const steps = [...read('docs/architecture.md').matchAll(/^\| \d +\| `(\S+)` +\| `(\w+)`/gm)];
  expect(steps).toHaveLength(12);
  for (const [, file, name] of steps)
    expect(read(`src/${file}`)).toMatch(new RegExp(`(function\\*?|class) ${name}\\b`));
});

test('links lead to files, and the README to every page', () => {
  const links = (page) =>
    [...read(page).matchAll(/\]\((?!\w+:|#)([^)#\s]+)[^)\s]*\)/g)].map(([, target]) => join(dirname(page), target));
  const pages = globSync('docs/*.md', { cwd: ROOT });
  expect(['README.md', ...pages].flatMap(links).filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
  expect(pages.filter((page) => !links('README.md').includes(page))).toEqual([]);
});

test('the commands and programs of the tutorial, the README and the library page run', {
  timeout: 300_000,
}, (context) => {
  needs(context, 'sweeps');
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(MVA, join(folder, 'node_modules/.bin/mva'));
  symlinkSync(ROOT, join(folder, 'node_modules/mva'));
  symlinkSync(join(ROOT, 'examples'), join(folder, 'examples'));
  const env = { ...process.env, PATH: [join(folder, 'node_modules/.bin'), process.env.PATH].join(delimiter) };
  const succeeds = (script) => {
    const { status, stderr } = spawnSync('sh', ['-ec', script], { cwd: folder, env, encoding: 'utf8' });
    expect(status, `${script}\n${stderr}`).toBe(0);
  };
  // The README's npm commands have tests of their own; these two stand for its signal and background.
  succeeds(`node "${join(ROOT, 'dist/examples/toys.js')}"; cp toys/hzz/higgs.root signal.root`);
  succeeds('cp toys/hzz/zz.root background.root; cp toys/hzz/data_*.root .');

  for (const page of ['docs/tutorial.md', 'README.md', 'docs/library.md']) {
    const blocks = [...read(page).matchAll(/^```(sh|ts)\n([^`]*)^```/gm)].filter(([, , code]) => !/^npm /.test(code));
    expect(blocks.length).toBeGreaterThan(0);
    for (const [, language, code] of blocks) {
      if (language === 'ts') writeFileSync(join(folder, 'program.mjs'), transformSync(code, { loader: 'ts' }).code);
      succeeds(language === 'ts' ? 'node program.mjs' : code);
    }
    if (page === 'docs/tutorial.md') succeeds(`${blocks.at(-1)[2].trim()} --json > last-plot.json`);
  }

  const [bdt, ratios] = JSON.parse(readFileSync(join(folder, 'both.json'), 'utf8')).classifiers;
  const shift = ({ spectators }) => Math.round(100 * spectators[0].sculpting.shift);
  const tutorial = read('docs/tutorial.md').replaceAll('\n', ' ');
  expect(tutorial).toContain(`by ${shift(ratios)}% in place of ${shift(bdt)}%`);
  expect(tutorial).toContain(`from ${bdt.auc.test.toFixed(2)} to ${ratios.auc.test.toFixed(2)}`);
  const [withData] = JSON.parse(readFileSync(join(folder, 'data.json'), 'utf8')).classifiers;
  const { cross_validated, uncut } = withData.optimisation;
  expect(tutorial).toContain(`is ${cross_validated.value.toFixed(2)} ± ${cross_validated.error.toFixed(2)} standard`);
  expect(tutorial).toContain(`and ${uncut.asimov.toFixed(2)} with the window alone`);
  expect(withData.observed.rows).toBe(2285);
  const { samples } = JSON.parse(readFileSync(join(folder, 'last-plot.json'), 'utf8')).plots[0];
  const [seen, expected] = ['data', 'simulation'].map((kind) =>
    Math.round(samples.flatMap(({ type, yields }) => (type === kind ? yields : [])).reduce((a, b) => a + b)),
  );
  expect(Math.abs(seen - expected)).toBeLessThan(2 * Math.sqrt(expected));
  expect(tutorial).toContain(`hold ${seen} events, and the simulation expects ${expected}.`);
  // The tutorial explains exactly these warnings.
  const warned = ({ verdicts }) => verdicts.filter(({ status }) => status !== 'ok').map(({ check }) => check);
  expect([bdt, ratios, withData].map(warned)).toEqual([
    ['sculpting'],
    ['overtraining', 'sculpting'],
    ['sculpting', 'observed'],
  ]);
});
