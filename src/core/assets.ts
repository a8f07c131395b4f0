// Files that the build puts into dist/. Their paths start from the package's root, so they are the same
// whether this code runs from src/ or from a bundle.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export function packagePath(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('#package')), ...parts);
}

const modules = new Map<string, WebAssembly.Module>();

/** Loads the WebAssembly built from the folder `<name>/kernels/`. The caller owns every byte of the memory. */
export function loadKernels<Kernels>(name: string, memory: WebAssembly.Memory): Kernels {
  const module =
    modules.get(name) ?? new WebAssembly.Module(readFileSync(packagePath('dist', 'kernels', `${name}.wasm`)));
  modules.set(name, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
}
