// Files that the build puts into dist/. They are found through the package, so sources and bundles agree on them.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type ResourceLimits, Worker } from 'node:worker_threads';

export function packagePath(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('#package')), ...parts);
}

/** A small young heap is collected often, and with it the large buffers that dead objects hold. */
export const SMALL_HEAP: ResourceLimits = { maxYoungGenerationSizeMb: 2 };

/** Starts the bundle of `<name>.worker.ts`. */
export function startWorker(name: string, workerData?: unknown, resourceLimits?: ResourceLimits): Worker {
  return new Worker(packagePath('dist', 'workers', `${name}.js`), { workerData, execArgv: [], resourceLimits });
}

const modules = new Map<string, WebAssembly.Module>();

/** The kernels of `src/**\/<name>/kernels/`, working on the given memory. They keep no data of their own in it. */
export function loadKernels<Kernels>(name: string, memory: WebAssembly.Memory): Kernels {
  const module =
    modules.get(name) ?? new WebAssembly.Module(readFileSync(packagePath('dist', 'kernels', `${name}.wasm`)));
  modules.set(name, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
}
