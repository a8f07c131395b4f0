// Running the built command and the Python peers.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { PYTHON, ROOT_PYTHON } from './needs.ts';

export const ROOT = resolve(import.meta.dirname, '../..');
export const MVA = join(ROOT, 'dist/mva.js');

/** A folder that lasts as long as the test file. Call it at the top of the file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'mva-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs `mva` and returns `{ status, stdout, stderr }`. */
export function mva(args, options = {}) {
  return spawnSync(process.execPath, [MVA, ...args.map(String)], { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
}

/** Runs `mva … --json`, which must succeed, and returns its result. */
export function mvaJson(args, options = {}) {
  const { status, stdout, stderr } = mva([...args, '--json'], options);
  if (status !== 0) throw new Error(`mva ${args.join(' ')} failed:\n${stderr}`);
  return JSON.parse(stdout);
}

/** Runs Python code that sees `input` as `given`, and returns what it passes to `answer(…)`. */
export function python(code, input = null) {
  return runPython(PYTHON, code, input);
}

/** Like `python`, but the code can `import ROOT`. ROOT takes seconds to start, so do much work in one call. */
export function pyroot(code, input = null) {
  // ROOT's interpreter asks the compiler that was installed with it where the C++ headers are.
  const PATH = [dirname(ROOT_PYTHON), process.env.PATH].join(delimiter);
  return runPython(ROOT_PYTHON, code, input, { ...process.env, PATH, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' });
}

const ANSWER_MARK = 'The answer is ';

function runPython(program, code, input, env = process.env) {
  const prelude = [
    'import json, sys',
    'given = json.load(sys.stdin)',
    `def answer(value): print("\\n${ANSWER_MARK}" + json.dumps(value, default=lambda item: item.tolist()), flush=True)`,
  ];
  const { status, stdout, stderr } = spawnSync(program, ['-c', [...prelude, code].join('\n')], {
    input: JSON.stringify(input),
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
    env,
  });
  if (status !== 0) throw new Error(`Python failed:\n${stdout.slice(-2000)}\n${stderr}`);
  // C++ libraries may print more lines after the answer, when the process ends.
  const line = stdout.split('\n').findLast((each) => each.startsWith(ANSWER_MARK));
  return JSON.parse(line.slice(ANSWER_MARK.length));
}
