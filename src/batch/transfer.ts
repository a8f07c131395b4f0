// --batch_transfer: what travels to a node that sees none of our files, and how the results come back.
//
// The files travel under plain numbers, because HTCondor gives a meaning to commas and other signs in a name. On the node,
// each goes to its original path below a private root folder, and the job works in the copy of our working folder there.
// Relative paths then stay as they are, and files that lie beside each other still do.
import { copyFile, mkdir, readdir, readFile, realpath, rename, rm, stat, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { serialize } from 'node:v8';
import { gzipSync } from 'node:zlib';
import { packagePath } from '../core/assets.ts';
import { withFileErrors } from '../core/damage.ts';
import { MvaError } from '../core/errors.ts';
import { isUrl } from '../io/files/network.ts';
import { prepareOutput } from '../io/output.ts';
import { digest, RELEASE, readRecord, recordStep, replayMessages, type Step, type StepRecord } from '../io/records.ts';
import { findStoredFriendsBelow } from '../io/root/stored-friends.ts';
import type { FileTransfer } from './scheduler.ts';

const PROGRAM = 'program.gz';
const INPUTS = '.inputs';
const RESULTS = 'results';

/** The disk space for Node and mva, and that for each byte of input. Results are uncompressed, so they may be larger. */
const [PROGRAM_MEGABYTES, DISK_PER_INPUT] = [200, 4];

export const TRANSFER_SCRIPT = [
  `mkdir -p ${RESULTS}`,
  "# The submitter's Node may need libraries that this node lacks. The node's own is used in that case.",
  'if ./node --version >/dev/null 2>&1; then node=./node; else node=node; fi',
  `"$node" -e 'for (const [name, bytes] of v8.deserialize(zlib.gunzipSync(fs.readFileSync("${PROGRAM}")))) {`,
  '  fs.mkdirSync(path.dirname(name), { recursive: true });',
  '  fs.writeFileSync(name, bytes);',
  "}' || exit",
  'exec "$node" mva/dist/workers/job.js . "$1"',
];

// On the submitting machine.

let packedProgram: Promise<Buffer> | undefined;

/** Puts Node and mva into the folder of an array. `inputBytes` is the size of the largest job's inputs. */
export async function stageProgram(folder: string, inputBytes: number): Promise<FileTransfer> {
  packedProgram ??= packProgram();
  await writeFile(join(folder, PROGRAM), await packedProgram);
  await symlink(process.execPath, join(folder, 'node'));
  return {
    commonInputs: ['node', PROGRAM],
    ownInputs: ['.json', INPUTS],
    results: RESULTS,
    diskMegabytes: PROGRAM_MEGABYTES + Math.ceil((DISK_PER_INPUT * inputBytes) / 2 ** 20),
  };
}

export async function removeProgram(folder: string): Promise<void> {
  await rm(join(folder, PROGRAM), { force: true });
}

/** Files that no job reads: types, sources, documentation, source maps and fonts. */
const UNNEEDED_FILE = /\.([cm]?ts|md|map|ttf)$/;
/** No job draws a figure. */
const UNNEEDED_PACKAGES = ['plotly.js-cartesian-dist-min', '@resvg/resvg-wasm'];

/** One compressed file that holds mva and the packages that it depends on, as a list of names and contents. */
async function packProgram(): Promise<Buffer> {
  const files: [name: string, bytes: Buffer][] = [];
  async function addFolder(from: string, to: string): Promise<void> {
    for (const name of await readdir(from)) {
      if (name === 'node_modules' || UNNEEDED_FILE.test(name)) continue;
      if ((await stat(join(from, name))).isDirectory()) await addFolder(join(from, name), `${to}/${name}`);
      else files.push([`${to}/${name}`, await readFile(join(from, name))]);
    }
  }
  for (const name of ['dist', 'python']) await addFolder(packagePath(name), `mva/${name}`);
  files.push(['mva/package.json', await readFile(packagePath('package.json'))]);

  // As in npm's own layout, a package goes to the top unless another version of it is there already.
  const atTop = new Map<string, string>();
  const packages = [{ from: packagePath(), to: 'mva' }];
  for (const { from, to } of packages) {
    const { dependencies = {} } = JSON.parse(await readFile(join(from, 'package.json'), 'utf8'));
    for (const name of Object.keys(dependencies).filter((each) => !UNNEEDED_PACKAGES.includes(each))) {
      const installed = await findPackage(name, from);
      if (installed === undefined || atTop.get(name) === installed) continue;
      const place = `${atTop.has(name) ? to : 'mva'}/node_modules/${name}`;
      if (!atTop.has(name)) atTop.set(name, installed);
      await addFolder(installed, place);
      packages.push({ from: installed, to: place });
    }
  }
  return gzipSync(serialize(files), { level: 1 });
}

/** The folder from which Node would load a dependency of the package in `from`. */
async function findPackage(name: string, from: string): Promise<string | undefined> {
  for (const folder of createRequire(join(from, 'package.json')).resolve.paths(name) ?? []) {
    const found = await realpath(join(folder, name)).catch(() => undefined);
    if (found) return found;
  }
  return undefined;
}

/** Links the local files of a job into the folder that travels with it. File i of the returned paths has the name i. */
export async function stageInputs(
  folder: string,
  job: number,
  files: readonly string[],
): Promise<{ paths: string[]; bytes: number }> {
  const inputs = join(folder, job + INPUTS);
  await mkdir(inputs);
  const staged = { paths: [] as string[], bytes: 0 };
  const contents = new Map<string, string>();
  for (const path of new Set(files.filter((name) => !isUrl(name)))) {
    const file = await withFileErrors('read', path, () => stat(path));
    // The parts of a folder are listed beside it.
    if (file.isDirectory()) continue;
    const real = await realpath(path);
    // `link/../a.root` and `a.root` can be two files here, but the node has no links and would take them for one.
    if ((contents.get(resolve(path)) ?? real) !== real)
      throw new MvaError(`${path} cannot be sent to a job under this name. Give it as ${real}.`);
    contents.set(resolve(path), real);
    await symlink(real, join(inputs, String(staged.paths.length)));
    staged.paths.push(path);
    staged.bytes += file.size;
  }
  return staged;
}

/** What a job sends back about a step. `sizes` has the size of each product, which shows when it has arrived whole. */
type ReturnedRecord = StepRecord<unknown> & { sizes: number[] };

/** The record comes back as NAME.json, and product i as NAME.i. */
const returnedName = (step: Step): string => digest(JSON.stringify([RELEASE, step])).slice(0, 32);

/** If the result of a step has come back to one of these arrays, moves it to its place and returns true. */
export async function receiveResult(step: Step, arrayFolders: readonly string[]): Promise<boolean> {
  for (const folder of arrayFolders) {
    const stem = join(folder, RESULTS, returnedName(step));
    const record: ReturnedRecord | undefined = await readFile(`${stem}.json`, 'utf8')
      .then(JSON.parse)
      .catch(() => undefined);
    if (!record) continue;
    const arrived = await Promise.all(record.sizes.map((_, i) => stat(`${stem}.${i}`).catch(() => undefined)));
    if (record.sizes.some((size, i) => arrived[i]?.size !== size)) continue;
    for (const [i, product] of step.products.entries()) await move(`${stem}.${i}`, product);
    await recordStep(step, async (monitor) => replayMessages(record, monitor), {});
    await rm(`${stem}.json`);
    return true;
  }
  return false;
}

async function move(from: string, to: string): Promise<void> {
  await prepareOutput(to);
  // A file cannot be renamed from one file system to another.
  await withFileErrors('write', to, () => rename(from, to).catch(() => copyFile(from, to).then(() => rm(from))));
}

// On the node.

/** The folder in which HTCondor has started a job, with the inputs that it has brought. */
export class Sandbox {
  /** The folder that stands for `/` of the submitting machine. */
  readonly #root: string;
  readonly #folder: string;
  readonly #paths: readonly string[];

  /** `paths` are the names that the inputs have on the submitting machine. */
  constructor(folder: string, paths: readonly string[]) {
    this.#folder = resolve(folder);
    this.#root = join(this.#folder, 'files');
    this.#paths = paths;
  }

  /** Moves the inputs to their places, and enters the copy of the submitter's working folder. */
  async enter(job: string, cwd: string): Promise<void> {
    await mkdir(this.#root + cwd, { recursive: true });
    process.chdir(this.#root + cwd);
    findStoredFriendsBelow(this.#root);
    for (const [i, path] of this.#paths.entries()) {
      const place = isAbsolute(path) ? this.#root + path : path;
      await mkdir(dirname(place), { recursive: true });
      await rename(join(this.#folder, job + INPUTS, String(i)), place);
    }
  }

  /** A copy of the step in which each absolute path of an input, of its folder, or of an output starts at the root folder. */
  relocate<S extends Step>(step: S): S {
    const paths = [...this.#paths, step.record, ...step.products];
    const isOurs = (text: string): boolean => {
      const asFolder = text.endsWith('/') && text !== '/' ? text : `${text}/`;
      return isAbsolute(text) && paths.some((path) => path === text || path.startsWith(asFolder));
    };
    return JSON.parse(JSON.stringify(step), (_, value) =>
      typeof value === 'string' && isOurs(value) ? this.#root + value : value,
    );
  }

  /** The text with each path as the submitter knows it. */
  restorePaths(text: string): string {
    return text.replaceAll(this.#root, '');
  }

  /** Puts the record and the products of a finished step into the folder that goes back. */
  async sendBack(step: Step): Promise<void> {
    const here = this.relocate(step);
    const record = await readRecord(here);
    const stem = join(this.#folder, RESULTS, returnedName(step));
    const sizes: number[] = [];
    for (const [i, product] of here.products.entries()) {
      sizes.push((await stat(product)).size);
      await rename(product, `${stem}.${i}`);
    }
    const restored = (_: string, value: unknown): unknown =>
      typeof value === 'string' ? this.restorePaths(value) : value;
    await writeFile(`${stem}.json`, JSON.stringify({ ...record, sizes }, restored));
  }
}
