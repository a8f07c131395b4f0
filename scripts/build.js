// Builds dist/: the command, the library, the fonts, one bundle per worker and one WebAssembly module per kernels/ folder.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import { buildFonts } from './fonts.js';

const require = createRequire(import.meta.url);
const manifest = require('../package.json');
const EXAMPLES = { 'examples/demo': 'examples/demo.ts', 'examples/toys': 'examples/toys/main.ts' };

async function compileKernels(entry) {
  const folder = dirname(entry);
  const output = `dist/kernels/${basename(dirname(folder))}.wasm`;
  const edited = Math.max(...globSync(`${folder}/*.ts`).map((file) => statSync(file).mtimeMs));
  if (existsSync(output) && statSync(output).mtimeMs > edited) return;
  const { main } = await import('assemblyscript/asc');
  const flags = ['-O3', '--noAssert', '--enable', 'simd', '--runtime', 'stub', '--importMemory', '--use', 'abort='];
  const { error, stderr } = await main([entry, '--outFile', output, ...flags]);
  if (error) throw new Error(stderr.toString());
}

/**
 * The package h5wasm holds three builds of the HDF5 library, of over 4 MB each. To keep the install small, it is not a
 * dependency: the build for Node is copied into dist/, with its licence.
 */
const COPY_H5WASM = {
  name: 'copy-h5wasm',
  setup(builder) {
    cpSync('node_modules/h5wasm/dist/node', 'dist/h5wasm', { recursive: true });
    cpSync('node_modules/h5wasm/LICENSE.txt', 'dist/h5wasm/LICENSE.txt');
    builder.onResolve({ filter: /^h5wasm\/node$/ }, () => ({ path: '../h5wasm/hdf5_hl.js', external: true }));
  },
};

/**
 * The packages that become part of dist/. The first two are mostly documentation, which would make the install larger.
 * The others are small files, whose loading one by one would add 50 ms to each command.
 */
const BUNDLED = ['@uwdata/flechette', '@uwdata/wk-geojson', 'zod', '@rgrove/parse-xml', 'color-name'];

function copyBundledLicences() {
  for (const name of BUNDLED) cpSync(`node_modules/${name}/LICENSE`, `dist/licences/${basename(name)}.txt`);
}

/** Each of basf2's executables runs `mva` with its own name as the first word. */
function writeBasf2Programs() {
  for (const [name, path] of Object.entries(manifest.bin).filter(([name]) => name !== 'mva')) {
    const lines = [
      '#!/usr/bin/env node',
      "import { fileURLToPath } from 'node:url';",
      `process.argv.splice(1, 1, fileURLToPath(new URL('../mva.js', import.meta.url)), '${name}');`,
      "await import('../mva.js');",
    ];
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${lines.join('\n')}\n`, { mode: 0o755 });
  }
}

async function bundle() {
  const workers = globSync('src/**/*.worker.ts').map((file) => [`workers/${basename(file, '.worker.ts')}`, file]);
  for (const stale of ['dist/chunks', 'dist/workers']) rmSync(stale, { recursive: true, force: true });
  await build({
    entryPoints: {
      mva: 'cli/main.ts',
      index: 'src/index.ts',
      engine: 'cli/engine/main.ts',
      'workers/requests': 'cli/engine/requests.worker.ts',
      ...EXAMPLES,
      ...Object.fromEntries(workers),
    },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(manifest.dependencies).filter((name) => !BUNDLED.includes(name)),
    plugins: [COPY_H5WASM],
    logLevel: 'warning',
  });
  chmodSync('dist/mva.js', 0o755);
  writeBasf2Programs();
  copyBundledLicences();
}

function declareTypes() {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
}

await Promise.all([bundle(), buildFonts(), ...globSync('src/**/kernels/index.ts').map(compileKernels)]);
if (process.argv.includes('--types')) declareTypes();
