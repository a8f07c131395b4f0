// Scripts, options, memory, notices and cancelling, on a real Slurm and a real HTCondor pool.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { slurmStates } from '../../src/batch/slurm.ts';
import { DryRun, expert, VariableManager } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { candidates, eventually, FARMS, FILES, workplace } from './support.ts';

const { scratch, path, bytes, write, fill, run, runJson, start, startNode, library, submitted, ask, stepsOf } =
  workplace();
beforeAll(fill);

const scoring = (output, ...more) => ['expert', '-id', 'bdt.json', '-data', ...FILES, '-o', output, ...more];
const scoringOn = (farm, output, ...settings) => scoring(output, ...FARMS[farm], '--batch_options', ...settings);

describe.concurrent('Slurm', () => {
  const listed = (id, format) => ask('squeue', '-h', '-r', '--states=all', '-j', id, '-o', format).split('\n');

  test('a dry run writes a script that sbatch takes as it is, and the next run only merges', async (context) => {
    needs(context, 'slurm');
    const comment = `it's "$HOME" \\ #1`;
    const args = scoringOn('slurm', 'dry.csv', 'time=7', `comment=${comment}`, 'no-requeue', 'array=%2');
    const { jobs, scripts } = await runJson([...args, '--dry_run']);
    expect([jobs, scripts]).toEqual([3, [path('dry.csv.batch/array-1/job.sh')]]);
    expect(readdirSync(path('dry.csv.batch/array-1'))).toEqual(['0.json', '1.json', '2.json', 'job.sh']);
    expect(existsSync(path('dry.csv'))).toBe(false);

    const id = ask('sbatch', '--parsable', scripts[0]);
    await eventually(() => expect(listed(id, '%T %l %m %k')).toEqual(Array(3).fill(`COMPLETED 7:00 500M ${comment}`)));
    expect(ask('scontrol', 'show', 'job', id)).toContain('ArrayTaskThrottle=2');
    expect((await runJson(scoring('dry.csv', ...FARMS.slurm))).rows).toBe(1800);
    expect(existsSync(path('dry.csv.batch/array-2'))).toBe(false);
  });

  test("a job has the threads of its slot, not the submitter's", async (context) => {
    needs(context, 'slurm');
    const threads = async (output, env, ...more) => {
      expect((await run(scoring(output, ...FARMS.slurm, '--batch_jobs', 1, ...more), env)).status).toBe(0);
      return /threads: (\d+)/.exec(bytes(`${output}.batch/array-1/0.log`))[1];
    };
    expect(await threads('one.csv', {})).toBe('1');
    const most = Math.min(2, Number(ask('nproc')));
    expect(await threads('two.csv', { OMP_NUM_THREADS: '1' }, '--batch_options', 'cpus-per-task=2')).toBe(String(most));
  });

  test('Ctrl-C cancels our jobs, and not those of the same name', async (context) => {
    needs(context, 'slurm');
    const other = ask('sbatch', '--parsable', '--hold', '--job-name=mva-expert', '--output=/dev/null', '--wrap=true');
    context.onTestFinished(() => void ask('scancel', other));
    const command = start(scoringOn('slurm', 'held.csv', 'hold'));
    const id = await submitted(command, context);
    await eventually(() => expect(command.said()).toContain('may never start: JobHeld'));
    command.child.kill('SIGINT');
    expect((await command.ended).status).toBe(130);
    expect(new Set(listed(id, '%T'))).toEqual(new Set(['CANCELLED']));
    expect(listed(other, '%T')).toEqual(['PENDING']);
  });

  test('a program that uses the library still dies of Ctrl-C, after cancelling', async (context) => {
    needs(context, 'slurm');
    const files = { identifiers: ['bdt.json'], datafiles: FILES, outputfile: 'lib.csv' };
    const code = `const { expert } = await import(${JSON.stringify(library())});
      await expert(${JSON.stringify({ ...files, batch: 'slurm', batch_options: ['hold'] })}, { notice: console.error });`;
    const program = startNode(['--input-type=module', '-e', code]);
    const id = await submitted(program, context);
    program.child.kill('SIGINT');
    expect((await program.ended).signal).toBe('SIGINT');
    expect(new Set(listed(id, '%T'))).toEqual(new Set(['CANCELLED']));
  });

  test('a partition that is closed to the user draws a notice, and cancelled jobs have failed', async (context) => {
    needs(context, 'slurm');
    const command = start(scoringOn('slurm', 'lost.csv', 'partition=restricted'));
    const id = await submitted(command, context);
    await eventually(() => expect(command.said()).toMatch(/may never start: (AccountNotAllowed|Job's account)/));
    ask('scancel', id);
    expect(await command.ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`${FILES[0]} (CANCELLED)`),
    });
  });

  test("sbatch's refusals and warnings are passed on", async (context) => {
    needs(context, 'slurm');
    const { status, stderr } = await run(scoringOn('slurm', 'no.csv', 'partition=none'));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/sbatch did not accept.*invalid partition/s)]);
    const { warnings } = await runJson([...scoringOn('slurm', 'nodes.csv', 'nodes=2', 'ntasks=1'), '--batch_jobs', 1]);
    expect(warnings).toEqual([expect.stringMatching(/^sbatch: can't run 1 processes on 2 nodes/)]);
  });

  test('if no node declares the memory of the estimate, the jobs ask for none', async (context) => {
    needs(context, 'slurm');
    // The estimate for so many threads is above the memory of the node.
    const { status, stderr } = await run([
      ...scoringOn('slurm', 'small.csv', 'cpus-per-task=1'),
      '--threads',
      200,
      '--batch_jobs',
      1,
    ]);
    expect([status, stderr]).toEqual([0, expect.stringContaining('so the jobs ask for no memory')]);
  });
});

test("Slurm's lasting reasons for waiting are told from those that pass", () => {
  const lasting = [
    ...['QOSMaxCpuPerNode', 'AssocMaxMemPerNode', 'QOSMaxWallDurationPerJobLimit', 'MaxMemPerLimit', 'InvalidQOS'],
    ...['AccountNotAllowed', 'QOSNotAllowed', 'QOSMinCpuNotSatisfied', 'QOSMinGRES', 'PartitionTimeLimit'],
    "Job's QOS not permitted to use this partition (long allows high not normal)",
  ];
  const passing = ['Priority', 'Resources', 'JobArrayTaskLimit', 'QOSMaxJobsPerUserLimit', 'AssocGrpCpuLimit', 'None'];
  const states = slurmStates([...lasting, ...passing].map((reason, job) => `${job} PENDING ${reason}\n`).join(''));
  expect([...states.values()].flatMap(({ reason }) => reason ?? [])).toEqual(lasting);
});

describe.concurrent('HTCondor', () => {
  const idIn = (stderr) => /array (\d+)/.exec(stderr)[1];
  const history = (id, ...attributes) => ask('condor_history', id, '-af', ...attributes).split('\n');

  test('the jobs ask for memory, settings arrive as given, and a mistyped one draws a warning', async (context) => {
    needs(context, 'htcondor');
    const settings = ['+JobFlavour="espresso"', 'log=mine.txt', 'requets_disk=1GB'];
    const { status, stderr } = await run([
      ...scoringOn('htcondor', 'typo.csv', ...settings),
      '--batch_jobs',
      1,
      '--threads',
      2,
    ]);
    expect(status).toBe(0);
    expect(stderr).toMatch(/Warning: condor_submit: the line 'requets_disk = 1GB' was unused/);
    const attributes = ['RequestCpus', 'RequestMemory', 'JobFlavour'];
    await eventually(() => expect(history(idIn(stderr), ...attributes)).toEqual(['2 600 espresso']));
    for (const log of ['mine.txt', 'events.txt'])
      expect(bytes(`typo.csv.batch/array-1/${log}`)).toContain('terminated');
  });

  test('max_retries runs a failed job again, also when the jobs enter the queue one at a time', async (context) => {
    needs(context, 'htcondor');
    write('bad.csv', `${candidates(3)}900,1,0,0,nan,z\n`);
    const args = [
      'ntuple',
      '-data',
      'bad.csv',
      FILES[0],
      '--weight_variable',
      'w',
      '-o',
      'retried.csv',
      '--batch_dir',
      join(scratch, 'plain'),
    ];
    const { status, stderr } = await run([
      ...args,
      ...FARMS.htcondor,
      '--batch_options',
      'max_retries=2',
      'max_materialize=1',
    ]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/1 of the 2 jobs.*Job 0, bad.csv \(return value 1\)/s)]);
    await eventually(() => expect(history(idIn(stderr), 'ProcId', 'NumJobCompletions').sort()).toEqual(['0 3', '1 1']));
  });

  test.for([
    ['request_memory=9GB', 'no machine of the pool meets the requirement TARGET.Memory >= RequestMemory'],
    ['requirements=TARGET.Name == "slot1@nowhere"', 'meets the requirement TARGET.Name == "slot1@nowhere"'],
    ['+FileSystemDomain="another"', 'Give --batch_transfer'],
  ])('a job with %s draws a notice, and has failed once it is removed', async ([setting, notice], context) => {
    needs(context, 'htcondor');
    const command = start(scoringOn('htcondor', `${setting.slice(0, 7)}.csv`, setting));
    const id = await submitted(command, context);
    await eventually(() => expect(command.said()).toContain(notice));
    ask('condor_rm', id);
    expect(await command.ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('(removed: via condor_rm'),
    });
  });

  test('a job that only waits for a busy machine draws no notice, and Ctrl-C removes it', async (context) => {
    needs(context, 'htcondor');
    const elsewhere = 'requirements = TARGET.FileSystemDomain == "elsewhere"';
    // Other tests share the node, so this job leaves them enough.
    const sleeper = [
      'executable=/bin/sleep',
      'arguments=600',
      'request_memory=2100',
      'should_transfer_files=YES',
      elsewhere,
    ];
    write('sleep.sub', [...sleeper, 'initialdir=/tmp', 'queue'].join('\n'));
    const other = /cluster (\d+)/.exec(ask('condor_submit', 'sleep.sub'))[1];
    context.onTestFinished(() => void ask('condor_rm', other));
    await eventually(() => expect(ask('condor_q', other, '-af', 'JobStatus')).toBe('2'));

    const command = start([...scoringOn('transfer', 'busy.csv', 'request_memory=3000'), '--batch_jobs', 1]);
    const id = await submitted(command, context);
    await eventually(() => expect(ask('condor_q', id, '-af', 'LastRejMatchReason')).toContain('no match'));
    await new Promise((resolve) => setTimeout(resolve, 4000));
    command.child.kill('SIGINT');
    expect(await command.ended).toMatchObject({ status: 130, stderr: expect.not.stringContaining('may never start') });
    await eventually(() => expect(ask('condor_q', id, '-af', 'JobStatus')).toBe(''));
  });

  test('the results of jobs that were submitted by hand come back for the next run', async (context) => {
    needs(context, 'htcondor');
    const args = scoring('by-hand.csv', ...FARMS.transfer, '--batch_jobs', 1);
    const { command } = await runJson([...args, '--dry_run']);
    const id = /cluster (\d+)/.exec(ask('sh', '-c', command))[1];
    await eventually(() =>
      expect(history(id, 'ExitCode', 'LastRemoteHost')).toEqual([expect.stringMatching(/^0 .*elsewhere/)]),
    );
    expect((await runJson(args)).rows).toBe(1800);
    expect(existsSync(path('by-hand.csv.batch/array-2'))).toBe(false);
  });
});

test.concurrent.for([
  ['slurm', 'mem=150M', (flag) => `export=ALL,NODE_OPTIONS=${flag}`],
  ['htcondor', 'request_memory=150', (flag) => `environment="NODE_OPTIONS=${flag}"`],
])('%s: a job that is stopped for its memory runs again with more', async ([farm, memory, environment], context) => {
  needs(context, farm);
  // The job fills 250 MB and holds them. The first time it waits to be stopped, however slow the scheduler is.
  const ballast = join(scratch, `${farm}-ballast.cjs`);
  const code = `globalThis.ballast = Buffer.alloc(250e6, 1);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, process.argv[2].endsWith('array-1') ? 100_000 : 3000);`;
  writeFileSync(ballast, code);
  const args = scoringOn(farm, `${farm}-memory.csv`, memory, environment(`--require=${ballast}`));
  const { status, stderr } = await run([...args, '--batch_jobs', 1]);
  expect([status, stderr]).toEqual([0, expect.stringContaining('ran out of memory, and will run again with 500 MB')]);
  expect(stepsOf(`${farm}-memory.csv.batch/array-2`).flat()).toHaveLength(3);
});

describe('without a scheduler', () => {
  const score = (options) =>
    expert({ identifiers: [path('bdt.json')], datafiles: [path(FILES[0])], outputfile: path('js.csv'), ...options });

  test.for([
    [{ dry_run: true }, '--dry_run needs --batch'],
    [{ batch_options: ['time=5'] }, '--batch_options needs --batch'],
    [{ batch: 'slurm', batch_transfer: true }, '--batch_transfer needs --batch htcondor'],
    [{ batch: 'slurm', batch_options: ['time=5\nrm x'] }, 'NAME=VALUE on one line'],
    [{ batch: 'slurm', batch_options: ['array=1-2'] }, 'give array=%20'],
    [{ batch: 'slurm', batch_options: ['out=x'] }, "cannot set 'out'"],
    [{ batch: 'slurm', batch_dir: path('a\\b') }, 'Choose another with --batch_dir'],
    [{ batch: 'htcondor', batch_options: ['rank=1\\'] }, 'NAME=VALUE on one line'],
    [{ batch: 'htcondor', batch_options: ['max_idle=5'] }, 'would expand the $(…)'],
    [{ batch: 'htcondor', batch_options: ['Executable=x'] }, "cannot set 'Executable'"],
    [{ batch: 'htcondor', batch_transfer: true, batch_options: ['transfer_output_files=x'] }, 'cannot set'],
    [{ batch: 'slurm', datafiles: [{ eventNumber: [1], x: [1], y: [2] }] }, 'cannot read columns that are in memory'],
  ])('%j is refused', ([options, message]) => expect(score(options)).rejects.toThrow(message));

  test('a missing sbatch is named', async () => {
    const { status, stderr } = await run(scoring('refused.csv', ...FARMS.slurm), { PATH: path() });
    expect([status, stderr]).toEqual([1, expect.stringContaining('There is no sbatch on the PATH')]);
  });

  test('in the library a dry run rejects with its scripts, and a JavaScript variable is refused', async () => {
    const manager = new VariableManager();
    const dryRun = () => score({ manager, batch: 'slurm', dry_run: true });
    await expect(dryRun()).rejects.toBeInstanceOf(DryRun);
    manager.addVariable('gap', { inputs: ['x'], compute: (x) => x });
    await expect(dryRun()).rejects.toThrow("'gap' is a JavaScript function, which cannot be sent to a job");
  });
});
