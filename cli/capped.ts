// Under `ulimit -v` or `ulimit -d`, as batch systems set them, the command runs in a second process. That one can be
// told not to reserve 10 GB of addresses for each WebAssembly memory, and if Node itself aborts, this one explains.
import { readFileSync } from 'node:fs';

const FLAG = '--disable-wasm-trap-handler';
/** Matches the first line of a crash report from Node or from the C++ runtime. */
const CRASH = /^(<--- |#\s*$|# +\S|FATAL ERROR|terminate called|-+ Native stack)/;

export function isCapped(): boolean {
  if (process.platform !== 'linux' || process.execArgv.includes(FLAG)) return false;
  try {
    const limits = readFileSync('/proc/self/limits', 'utf8');
    return /^Max (address space|data size) +\d/m.test(limits) && process.allowedNodeEnvironmentFlags.has(FLAG);
  } catch {
    return false;
  }
}

/** Runs this command again, and returns its exit status. */
export async function runCapped(): Promise<number> {
  const { spawn } = await import('node:child_process');
  const { createInterface } = await import('node:readline');
  const { MEMORY_ADVICE } = await import('../src/core/memory.ts');
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, ...process.argv.slice(1)], {
    stdio: ['inherit', 'inherit', 'pipe'],
    // The C library would reserve 64 MB of addresses for each thread.
    env: { MALLOC_ARENA_MAX: '1', ...process.env },
  });
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  const withheld: string[] = [];
  createInterface(child.stderr).on('line', (line) => {
    if (withheld.length > 0 || CRASH.test(line)) withheld.push(line);
    else if (line !== '') console.error(line);
  });
  const status = await new Promise<number | null>((resolve) => child.on('close', resolve));
  if (status !== null || process.argv.includes('--debug')) for (const line of withheld) console.error(line);
  if (status === null) console.error(`Error: mva was stopped, most likely by its ulimit on memory.\n${MEMORY_ADVICE}`);
  return status ?? 1;
}
