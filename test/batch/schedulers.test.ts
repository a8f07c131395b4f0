// Scripts, options and cancelling.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { DryRun, expert, VariableManager } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { MVA, mva, mvaJson, python, ROOT } from '../support/run.ts';
import { FILES, workplace } from './support.ts';

const { here, path, bytes, fill } = workplace();
beforeAll(fill);

const scoring = (output, ...more) => ['expert', '-id', 'bdt.json', '-data', ...FILES, '-o', output, ...more];
const slurm = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();
const listed = (id, format) => slurm('squeue', '-h', '-r', '--states=all', '-j', id, '-o', format).split('\n');

/** Starts Node, and waits until it has submitted an array. */
async function submitting(args) {
  const child = spawn(process.execPath, args, here);
  const exit = once(child, 'exit');
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await expect.poll(() => said, { timeout: 60_000 }).toMatch(/Submitted the job array \d+/);
  return { child, exit, id: /array (\d+)/.exec(said)[1], said: () => said };
}

test('a dry run writes a script that sbatch takes as it is, and the next run only merges', async (context) => {
  needs(context, 'slurm');
  const comment = `it's "$HOME" \\ #1`;
  const flags = ['--batch', 'slurm', '--batch_options', 'time=7', `comment=${comment}`, 'no-requeue'];
  const { jobs, scripts } = mvaJson(scoring('dry.csv', ...flags, '--dry_run'), here);
  expect([jobs, scripts]).toEqual([3, [path('dry.csv.batch/array-1/job.sh')]]);
  expect(readdirSync(path('dry.csv.batch/array-1'))).toEqual(['0.json', '1.json', '2.json', 'job.sh']);
  expect(existsSync(path('dry.csv'))).toBe(false);

  const id = slurm('sbatch', '--parsable', scripts[0]);
  await expect
    .poll(() => listed(id, '%T %l %k'), { timeout: 60_000 })
    .toEqual(Array(3).fill(`COMPLETED 7:00 ${comment}`));
  expect(mvaJson(scoring('dry.csv', '--batch', 'slurm'), here).rows).toBe(1800);
  expect(existsSync(path('dry.csv.batch/array-2'))).toBe(false);
});

test("a job has the threads of its slot, not the submitter's", (context) => {
  needs(context, 'slurm');
  const threads = (output, env, ...more) => {
    mvaJson(scoring(output, '--batch', 'slurm', '--batch_jobs', 1, ...more), { ...here, env: { ...here.env, ...env } });
    return /threads: (\d+)/.exec(bytes(`${output}.batch/array-1/0.log`))[1];
  };
  expect(threads('one.csv', {})).toBe('1');
  const most = Math.min(2, Number(slurm('nproc')));
  expect(threads('two.csv', { OMP_NUM_THREADS: '1' }, '--batch_options', 'cpus-per-task=2')).toBe(String(most));
});

test('Ctrl-C cancels our jobs, and not those of the same name', async (context) => {
  needs(context, 'slurm');
  const other = slurm('sbatch', '--parsable', '--hold', '--job-name=mva-expert', '--output=/dev/null', '--wrap=true');
  context.onTestFinished(() => slurm('scancel', other));
  const { child, exit, id, said } = await submitting([
    MVA,
    ...scoring('held.csv', '--batch', 'slurm', '--batch_options', 'hold'),
  ]);
  await expect.poll(said, { timeout: 60_000 }).toContain('may never start: JobHeld');
  child.kill('SIGINT');
  expect(await exit).toEqual([130, null]);
  expect(new Set(listed(id, '%T'))).toEqual(new Set(['CANCELLED']));
  expect(listed(other, '%T')).toEqual(['PENDING']);
});

test('a program that uses the library still dies of Ctrl-C, after cancelling', async (context) => {
  needs(context, 'slurm');
  const options = {
    identifiers: ['bdt.json'],
    datafiles: FILES,
    outputfile: 'lib.csv',
    batch: 'slurm',
    batch_options: ['hold'],
  };
  const code = `const { expert } = await import(${JSON.stringify(join(ROOT, 'dist/index.js'))});
    await expert(${JSON.stringify(options)}, { notice: console.error });`;
  const { child, exit, id } = await submitting(['--input-type=module', '-e', code]);
  child.kill('SIGINT');
  expect(await exit).toEqual([null, 'SIGINT']);
  expect(new Set(listed(id, '%T'))).toEqual(new Set(['CANCELLED']));
});

test('jobs that someone else cancels have failed', async (context) => {
  needs(context, 'slurm');
  const { exit, id, said } = await submitting([
    MVA,
    ...scoring('lost.csv', '--batch', 'slurm', '--batch_options', 'hold'),
  ]);
  slurm('scancel', id);
  expect(await exit).toEqual([1, null]);
  await expect.poll(said).toContain(`Job 0, ${FILES[0]} (CANCELLED)`);
});

test("sbatch's refusal is passed on", (context) => {
  needs(context, 'slurm');
  const { status, stderr } = mva(scoring('no.csv', '--batch', 'slurm', '--batch_options', 'partition=none'), here);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/sbatch did not accept.*invalid partition/s)]);
});

test("HTCondor's parser reads the submit file as it is meant", (context) => {
  needs(context, 'python');
  const settings = ['request_memory=2GB', '+JobFlavour="espresso"', 'requirements = (Arch == "X86_64")'];
  const flags = ['--batch', 'htcondor', '--threads', 4, '--dry_run', '--batch_options', ...settings];
  const { scripts } = mvaJson(scoring('condor.csv', ...flags), here);
  const read = python(
    `
import classad2, htcondor2
submit = htcondor2.Submit(open(given).read())
def held(**attributes):
    return classad2.ExprTree(submit["on_exit_hold"]).eval(classad2.ClassAd(attributes))
answer({"queue": submit.getQArgs(), "held": [held(ExitCode=0), held(ExitCode=1), held(ExitSignal=9)], **dict(submit)})`,
    scripts[0],
  );
  expect(read).toMatchObject({
    queue: '3',
    held: [false, true, true],
    executable: 'job.sh',
    arguments: '$(Process)',
    output: '$(Process).log',
    request_cpus: '4',
    request_memory: '2GB',
    'MY.JobFlavour': '"espresso"',
    requirements: '(Arch == "X86_64")',
  });
});

test.for([
  [['--dry_run'], '--dry_run needs --batch'],
  [['--batch_options', 'time=5'], '--batch_options needs --batch'],
  [['--batch', 'slurm', '--batch_options', 'time=5\nrm x'], 'NAME=VALUE on one line'],
  [['--batch', 'slurm', '--batch_options', 'array=1-2'], "cannot set 'array'"],
  [['--batch', 'htcondor', '--batch_options', 'rank=1\\'], 'NAME=VALUE on one line'],
  [['--batch', 'htcondor', '--batch_options', 'Executable=x'], "cannot set 'Executable'"],
  [['--batch', 'slurm', '--batch_dir', 'a\\b'], 'Choose another with --batch_dir'],
  [['--batch', 'slurm'], 'There is no sbatch on the PATH'],
])('%j is refused', ([flags, message]) => {
  const { status, stderr } = mva(scoring('refused.csv', ...flags), { ...here, env: { PATH: here.cwd } });
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
});

test('in the library a dry run rejects with its scripts, and a JavaScript variable is refused', async () => {
  const manager = new VariableManager();
  const files = { identifiers: [path('bdt.json')], datafiles: [path(FILES[0])], outputfile: path('js.csv') };
  const dryRun = () => expert({ ...files, manager, batch: 'slurm', dry_run: true });
  await expect(dryRun()).rejects.toBeInstanceOf(DryRun);
  manager.addVariable('gap', { inputs: ['x'], compute: (x) => x });
  await expect(dryRun()).rejects.toThrow("'gap' is a JavaScript function, which cannot be sent to a job");
});
