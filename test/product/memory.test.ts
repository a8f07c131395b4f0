import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MVA, mva, scratchFolder } from '../support/run.ts';

const cwd = scratchFolder();
const rows = Array.from({ length: 2000 }, (_, i) => `${i},${(i >> 1) % 100},${Number((i >> 1) % 100 >= 50)}`);
writeFileSync(join(cwd, 'data.csv'), `event,x,isSignal\n${rows.join('\n')}\n`);
const TEACHER = ['teacher', '--datafiles', 'data.csv', '--identifier', 'w.json', '--json', '--variables', 'x'];

function capped(context, limit, args) {
  if (process.platform !== 'linux') context.skip('needs Linux');
  const words = ['-c', `ulimit -c 0; ulimit ${limit}; exec "$@"`, 'sh', process.execPath, MVA, ...args];
  return spawnSync('sh', words, { cwd, encoding: 'utf8' });
}

test('a training runs in 2 GB of address space', (context) => {
  const { stdout, stderr } = capped(context, '-v 2000000', TEACHER);
  expect(stderr).not.toContain('Error');
  expect(JSON.parse(stdout).out_of_fold.auc).toBe(1);
});

test.for(['-v 2000000', '-d 1500000'])('beyond ulimit %s there is advice, and no crash dump', (limit, context) => {
  // This method holds its inputs, and room for 2^21 rows of each is set aside while the length of a CSV file is
  // unknown.
  const many = Array.from({ length: 400 }, (_, i) => `x + ${i}`);
  const { status, stderr } = capped(context, limit, [...TEACHER, ...many, '--method', 'Fisher']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Error: mva (ran out of|was stopped.*) memory.\nAsk for more memory[^\n]*\n$/);
});

test('a job too large for its batch slot is refused with the figures', () => {
  const { status, stderr } = mva(TEACHER, { cwd, env: { ...process.env, SLURM_MEM_PER_NODE: '50' } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/needs at least [\d.]+ GB of memory, and there are 0.052 GB.\nAsk for more memory/);
});
