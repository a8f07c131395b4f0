import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { gaussian, seededRandom } from '../../src/core/random.ts';
import { SLURM_CONF } from '../support/needs.ts';
import { mvaJson, scratchFolder } from '../support/run.ts';

process.env.SLURM_CONF = SLURM_CONF;

/** Each has something that a shell, sbatch or condor_submit would like to interpret. */
export const FILES = ["it's a.csv", 'b "$HOME" `id`.root', '$(touch hit) %a #c.parquet'];

/** Three candidates an event. Each file starts with the event number on which the one before has ended. */
export function candidates(file, rows = 600) {
  const random = seededRandom(file, 'batch');
  const lines = Array.from({ length: rows }, (_, row) => {
    const signal = Number(random() < 0.4);
    const [x, y] = [gaussian(random) + signal, gaussian(random) - signal];
    return [file * (rows / 3 - 1) + Math.floor(row / 3), signal, x, y, 0.5 + random(), `"p${file}, ${row}"`].join(',');
  });
  return `${['eventNumber,isSignal,x,y,w,label', ...lines].join('\n')}\n`;
}

/** A folder with an awkward name that holds FILES and bdt.json, and the options that run a command in it. */
export function workplace() {
  const cwd = join(scratchFolder(), `my "farm's" $USER $(Process) %j #1`);
  const PATH = [join(import.meta.dirname, 'condor'), process.env.PATH].join(delimiter);
  const here = { cwd, env: { ...process.env, PATH, MOCK_QUEUE: join(cwd, 'queue') } };
  return {
    here,
    path: (...parts) => join(cwd, ...parts),
    bytes: (name) => readFileSync(join(cwd, name)).toString('latin1'),
    /** The names of the steps of each job of an array. */
    stepsOf: (array) =>
      readdirSync(join(cwd, array))
        .filter((name) => /^\d+\.json$/.test(name))
        .map((name) => JSON.parse(readFileSync(join(cwd, array, name), 'utf8')).steps.map((step) => step.name)),
    fill() {
      mkdirSync(cwd);
      for (const [i, name] of FILES.entries()) {
        writeFileSync(join(cwd, i === 0 ? name : 'raw.csv'), candidates(i));
        if (i > 0) mvaJson(['ntuple', '-data', 'raw.csv', '-o', name], here);
      }
      const variables = ['--variables', 'x', 'gap', '--alias', 'gap=x - y'];
      mvaJson(['teacher', '--datafiles', ...FILES, '--identifier', 'bdt.json', ...variables, '--nTrees', 10], here);
    },
  };
}
