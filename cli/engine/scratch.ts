import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withFileErrors } from '../../src/core/damage.ts';

/** Runs `use` with a temporary folder, which is removed afterwards, even if the call is interrupted. */
export async function withScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = withFileErrors('write', tmpdir(), () => mkdtempSync(join(tmpdir(), 'mva-call-')));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  process.on('exit', remove);
  try {
    return await use(folder);
  } finally {
    process.off('exit', remove);
    remove();
  }
}
