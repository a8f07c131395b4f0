// Running the built command and the Python peers.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { PYTHON } from './needs.ts';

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
  const prelude = [
    'import json, sys',
    'given = json.load(sys.stdin)',
    'def answer(value): print("\\n" + json.dumps(value, default=lambda item: item.tolist()), flush=True)',
  ];
  const { status, stdout, stderr } = spawnSync(PYTHON, ['-c', [...prelude, code].join('\n')], {
    input: JSON.stringify(input),
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
  });
  if (status !== 0) throw new Error(`Python failed:\n${stderr}`);
  return JSON.parse(stdout.trimEnd().split('\n').at(-1));
}
