// A folder of inputs, and a way to run mva there on the Slurm and the HTCondor pool that .ci starts.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, vi } from 'vitest';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { ntuple, teacher } from '../../src/index.ts';
import { HTCONDOR, SLURM_CONF, STRICT } from '../support/needs.ts';
import { ROOT, scratchFolder } from '../support/run.ts';

/** Each name has something that a shell, sbatch or condor_submit would interpret. */
export const FILES = ["it's a, 1.csv", 'b "$HOME" `id`.root', '$(touch hit) %a #c.parquet'];

/** The flags for each way to run jobs. With `transfer`, they run on the node that cannot open the submitter's files. */
export const FARMS = {
  slurm: ['--batch', 'slurm'],
  htcondor: ['--batch', 'htcondor'],
  transfer: [
    ...['--batch', 'htcondor', '--batch_transfer'],
    ...['--batch_options', 'requirements = TARGET.FileSystemDomain == "elsewhere"'],
  ],
};

/** Repeats an assertion until it holds. */
export const eventually = (assertion) => vi.waitFor(assertion, { timeout: 120_000, interval: 300 });

/** Each event has three candidates. Each file starts with the event number on which the one before has ended. */
export function candidates(file, rows = 600) {
  const random = seededRandom(file, 'batch');
  const lines = Array.from({ length: rows }, (_, row) => {
    const signal = Number(random() < 0.4);
    const [x, y] = [gaussian(random) + signal, gaussian(random) - signal];
    return [file * (rows / 3 - 1) + Math.floor(row / 3), signal, x, y, 0.5 + random(), `"p${file}, ${row}"`].join(',');
  });
  return `${['eventNumber,isSignal,x,y,w,label', ...lines].join('\n')}\n`;
}

/** A folder with an awkward name that holds FILES and bdt.json once `fill` has run. Call this at the top of a test file. */
export function workplace() {
  const scratch = scratchFolder();
  const cwd = join(scratch, `my "farm's" $USER $(Process) %j #1`);
  const path = (...parts) => join(cwd, ...parts);
  const PATH = [join(HTCONDOR, 'bin'), process.env.PATH].join(delimiter);
  const env = { ...process.env, PATH, SLURM_CONF, CONDOR_CONFIG: join(HTCONDOR, 'nobody.config') };
  const here = { cwd, env, encoding: 'utf8' };
  const installed = { node: process.execPath, folder: ROOT };

  /**
   * HTCondor takes no jobs from root, so `nobody` submits them. That user gets a copy of the program, which lies with
   * the inputs in a folder that the pool's second node cannot open.
   */
  function becomeNobody() {
    const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
    Object.assign(installed, { node: join(scratch, 'mva/node'), folder: join(scratch, 'mva') });
    mkdirSync(installed.folder);
    const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    const needed = Object.keys(packages).filter((name) => name && !packages[name].dev && existsSync(join(ROOT, name)));
    execFileSync('cp', ['-r', '--parents', 'package.json', 'dist', 'python', ...needed, installed.folder], {
      cwd: ROOT,
    });
    execFileSync('cp', [process.execPath, installed.node]);
    execFileSync('chown', ['-R', `${uid}:${gid}`, scratch]);
    Object.assign(here, { uid, gid });
  }

  /** Starts Node. `said()` gives what it has written to stderr so far. */
  function startNode(args, more = {}) {
    const child = spawn(installed.node, args.map(String), { ...here, env: { ...env, ...more } });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
    const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
    return { child, ended, said: () => output.stderr };
  }
  const start = (args, more) => startNode([join(installed.folder, 'dist/mva.js'), ...args], more);

  return {
    scratch,
    path,
    start,
    startNode,
    library: () => join(installed.folder, 'dist/index.js'),
    run: (args, more) => start(args, more).ended,
    /** Runs `mva … --json`, which must succeed. */
    async runJson(args) {
      const { status, stdout, stderr } = await start([...args, '--json']).ended;
      if (status !== 0) throw new Error(`mva ${args.join(' ')} failed:\n${stderr}`);
      return JSON.parse(stdout);
    },
    /** Runs a command of Slurm or HTCondor, and returns what it prints. */
    ask(program, ...args) {
      const { status, stdout, stderr } = spawnSync(program, args, here);
      if (status !== 0) throw new Error(`${program} failed:\n${stderr}`);
      return stdout.trim();
    },
    /** Waits until a started command has submitted an array, and gives its id. */
    async submitted({ child, said }, context) {
      context.onTestFinished(() => void child.kill());
      await eventually(() => expect(said()).toMatch(/Submitted the job array \d+/));
      return /array (\d+)/.exec(said())[1];
    },
    bytes: (name) => readFileSync(path(name)).toString('latin1'),
    write(name, text) {
      writeFileSync(path(name), text);
      chmodSync(path(name), 0o666);
    },
    /** The names of the steps of each job of an array. */
    stepsOf: (array) =>
      readdirSync(path(array))
        .filter((name) => /^\d+\.json$/.test(name))
        .map((name) => JSON.parse(readFileSync(path(array, name), 'utf8')).steps.map((step) => step.name)),
    async fill() {
      mkdirSync(cwd);
      for (const [i, name] of FILES.entries()) {
        writeFileSync(path(i === 0 ? name : 'raw.csv'), candidates(i));
        if (i > 0) await ntuple({ datafiles: [path('raw.csv')], outputfile: path(name) });
      }
      const inputs = { datafiles: FILES.map((name) => path(name)), variables: ['x', 'gap'], alias: ['gap=x - y'] };
      await teacher({ ...inputs, identifier: path('bdt.json'), nTrees: 10 });
      if (STRICT && process.getuid() === 0) becomeNobody();
    },
  };
}
