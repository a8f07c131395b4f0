import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { needs } from '../support/needs.ts';
import { MVA, mva, mvaJson, scratchFolder } from '../support/run.ts';
import { range } from './root/tables.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);

// 50,000 rows of 20 small numbers: 2 MB as text, 8 MB as doubles.
const HEADER = `event,${range(19, (i) => `x${i}`)}\n`;
const ROWS = range(50_000, (i) => `${i},${range(19, (j) => (i === 0 ? '0.5' : (i * j) % 7))}\n`).join('');
const table = at('table.csv');
writeFileSync(table, HEADER + ROWS);

/** A folder that holds only an earlier output, and a check that it still does. */
function earlierOutput(name, extension) {
  const place = at(`${name}-${extension}`);
  const output = join(place, `out.${extension}`);
  mkdirSync(place);
  mvaJson(['ntuple', '-data', table, '--cut', 'event < 2', '-o', output]);
  const earlier = readFileSync(output);
  const expectIntact = () => {
    expect(readdirSync(place)).toEqual([`out.${extension}`]);
    expect(readFileSync(output)).toEqual(earlier);
  };
  return { place, output, expectIntact };
}

describe.each(['csv', 'parquet', 'root'])(
  'an earlier .%s output stays intact, with nothing beside it,',
  (extension) => {
    const merge = (output, background = [table]) => ['merge-mc', '-s', table, '-b', ...background, '-o', output];

    test.skipIf(process.platform === 'win32')(
      'when the new one runs out of room',
      () => {
        const { output, expectIntact } = earlierOutput('full', extension);
        const limited = ['-c', 'ulimit -f 40 && exec "$@"', 'sh', process.execPath, MVA, ...merge(output)];
        const { status, stderr } = spawnSync('sh', limited, { encoding: 'utf8' });
        expect(status).toBe(1);
        expect(stderr).toMatch(/^Error: Cannot write .*out.\w+: the file exceeds the size limit.\n$/m);
        expectIntact();
      },
      30_000,
    );

    test('after Ctrl-C', async () => {
      const { place, output, expectIntact } = earlierOutput('interrupted', extension);
      const child = spawn(process.execPath, [MVA, ...merge(output, new Array(8).fill(table))]);
      const watcher = watch(place);
      await once(watcher, 'change');
      watcher.close();
      child.kill('SIGINT');
      const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
      expect([status, stderr.join('')]).toEqual([130, expect.stringContaining('Interrupted.')]);
      expectIntact();
    }, 30_000);
  },
);

test('a chain is checked before the work starts, and a cut file leaves no output', () => {
  const { output, expectIntact } = earlierOutput('cut', 'csv');
  const [cut, narrow] = [at('cut.csv'), at('narrow.csv')];
  writeFileSync(cut, HEADER + ROWS.slice(0, -9));
  writeFileSync(narrow, 'event,x0\n1,2\n');
  const errorOf = (...args) => mva(['merge-mc', '-s', table, '-o', output, '-b', cut, ...args]).stderr;
  expect(errorOf(narrow, '--columns', 'x1')).toMatch(/^Error: .*narrow.csv.*'x1'/);
  expect(errorOf()).toMatch(/^Error: .*cut.csv, line 50001, column 17: the row has 16 cells.*cut short\?\n$/);
  expectIntact();
}, 30_000);

test('memory does not grow with the input', (context) => {
  needs(context, 'sweeps');
  // Prints the most memory that stayed in use after a garbage collection.
  const probe = at('probe.cjs');
  const live =
    'gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); most = Math.max(most, heapUsed + arrayBuffers);';
  writeFileSync(
    probe,
    `let most = 0; setInterval(() => { ${live} }, 200).unref(); process.on('exit', () => console.log(most));`,
  );
  const megabytes = (args) => {
    const flags = ['--expose-gc', '--require', probe, MVA, 'merge-mc', '--threads', '1'];
    const { status, stdout } = spawnSync(process.execPath, [...flags, ...args], { encoding: 'utf8' });
    expect(status).toBe(0);
    return Number(stdout.trim().split('\n').at(-1)) / 2 ** 20;
  };
  // Each command moves 320 MB of doubles.
  const big = at('big.parquet');
  expect(megabytes(['-s', table, '-b', ...new Array(39).fill(table), '-o', big])).toBeLessThan(200);
  const again = ['-s', table, '-b', big, '--fsig', '0.5', '--ftest', '0.5', '-o', at('again.csv')];
  expect(megabytes(again)).toBeLessThan(200);
  expect(mvaJson(['info', big]).files[0].tables[0].rows).toBe(2e6);
}, 120_000);

test('a chain of 500 files fits into a small heap', (context) => {
  needs(context, 'sweeps');
  const names = range(19, (i) => `x${i}`);
  const [small, model] = [at('small.root'), at('model.json')];
  mvaJson(['ntuple', '-data', table, '--cut', 'event < 100', '-o', small]);
  const training = ['--variables', ...names, '--target_variable', 'event % 4 < 2', '--nTrees', 2];
  mvaJson(['teacher', '-data', small, '-id', model, ...training]);
  mkdirSync(at('chain'));
  for (const i of range(500)) copyFileSync(small, at(`chain/${i}.root`));
  const chain = at('chain/*.root');
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=48' };
  const run = (...args) => mvaJson([...args, '--threads', 1, '-o', at(`${args[0]}.root`)], { env });
  expect(run('expert', '-id', model, '-data', chain).rows).toBe(50_000);
  expect(run('ntuple', '-id', model, '-data', chain).rows).toBe(50_000);
  expect(run('merge-mc', '-s', chain, '-b', small).outputs[0].signal.rows).toBe(50_000);
}, 120_000);
