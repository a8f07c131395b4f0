// A command as Python calls it: with models in memory, and with a reply that a notebook can show.
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { DryRun } from '../../src/batch/job.ts';
import { MvaError, suggest } from '../../src/core/errors.ts';
import type { Monitor } from '../../src/core/monitor.ts';
import type { OptionTable } from '../../src/core/options.ts';
import { escapeName } from '../../src/table/escape.ts';
import type { Command } from '../command.ts';
import { COMMANDS } from '../commands.ts';
import { withScratchFolder } from './scratch.ts';
import { type CallOptions, HeldModel } from './values.ts';

interface CommandReply {
  /** What `--json` prints. */
  values: { outputs?: object };
  /** What the command prints otherwise. */
  text: string;
  /** The HTML page of a report. */
  page?: string;
  /** The figures of `plot`, as SVG. */
  figures?: string[];
}

/** `variant` is run in place of the command of that name. */
export async function runForPython(
  name: string,
  given: CallOptions,
  monitor: Monitor,
  variant?: Command,
): Promise<CommandReply> {
  const names = COMMANDS.map((each) => each.name);
  const command = variant ?? (await COMMANDS[names.indexOf(name)]?.load());
  if (!command) throw new MvaError(`Unknown command '${name}'. ${suggest(name, names)}`);

  const run = async (options: CallOptions): Promise<CommandReply> => {
    const { values, figures } =
      name === 'plot'
        ? await plotWithFigures(options, monitor)
        : { values: (await command.run(options as never, monitor)) as CommandReply['values'], figures: undefined };
    const page = Object.values(values.outputs ?? {}).find((output) => /\.html$/i.test(output));
    return { values, text: command.describe(values), page: page && (await readFile(page, 'utf8')), figures };
  };
  try {
    return await withHeldModels(command.options, given, monitor, (options) =>
      writesNoPage(name, given) ? withTemporaryPage(options, run) : run(options),
    );
  } catch (error) {
    if (!(error instanceof DryRun)) throw error;
    const values = { jobs: error.jobs, scripts: error.scripts, command: error.command };
    return { values: values as CommandReply['values'], text: error.message };
  }
}

async function plotWithFigures(
  options: CallOptions,
  monitor: Monitor,
): Promise<Pick<CommandReply, 'values' | 'figures'>> {
  const [{ plotWithPage }, { figuresOf }, { svgOf }] = await Promise.all([
    import('../../src/commands/plot.ts'),
    import('../../src/plot/page.ts'),
    import('../../src/plot/pictures/svg.ts'),
  ]);
  const { result, page } = await plotWithPage(options as never, monitor);
  return { values: result, figures: figuresOf(page).map((figure) => svgOf(figure, page.look ?? {})) };
}

/** Whether the command can draw a page, but would write none with these options. */
function writesNoPage(name: string, { outputfile, identifiers, compile }: CallOptions): boolean {
  if (outputfile !== undefined) return false;
  if (name !== 'evaluate') return name === 'importance';
  const inMemory = [identifiers].flat()[0] instanceof HeldModel;
  if (inMemory && compile) throw new MvaError('For a model in memory, --compile needs --outputfile.');
  return inMemory;
}

/** Has the page written to a temporary file, which the reply does not mention. */
function withTemporaryPage(
  options: CallOptions,
  run: (options: CallOptions) => Promise<CommandReply>,
): Promise<CommandReply> {
  return withScratchFolder(async (folder) => {
    const { values, text, page } = await run({ ...options, outputfile: join(folder, 'page.html') });
    const lasts = (item: unknown): boolean => !String(item).includes(folder);
    const outputs = Object.fromEntries(Object.entries(values.outputs ?? {}).filter(([, path]) => lasts(path)));
    return { values: { ...values, outputs }, text: text.split('\n').filter(lasts).join('\n').trimEnd(), page };
  });
}

/**
 * Runs `use` on the options, in which each model that Python holds has become one of the library. Where an option
 * takes only files, the model is written to a temporary one.
 */
export async function withHeldModels<T>(
  table: OptionTable,
  given: CallOptions,
  monitor: Monitor,
  use: (options: CallOptions) => Promise<T>,
): Promise<T> {
  const isHeld = (value: unknown): value is HeldModel => value instanceof HeldModel;
  const name = Object.keys(given).find((key) => Object.hasOwn(table, key) && [given[key]].flat().some(isHeld));
  if (name === undefined) return use(given);
  if (given.batch) throw new MvaError('A batch job cannot read a model that is in memory. Save it, and give its file.');
  const items = [given[name]].flat();
  const options = { ...given };
  if (table.allow_code && items.every((item) => isHeld(item) && item.facts.allow_code)) options.allow_code ??= true;

  const useWith = async (resolve: (model: HeldModel, index: number) => Promise<unknown>): Promise<T> => {
    const resolved: unknown[] = [];
    for (const [i, item] of items.entries()) resolved.push(isHeld(item) ? await resolve(item, i) : item);
    return use({ ...options, [name]: Array.isArray(given[name]) ? resolved : resolved[0] });
  };

  if (table[name].inMemory) {
    const { modelFor } = await import('./models.ts');
    return useWith((model) => modelFor(model, given.allow_code ? { allow_code: given.allow_code } : {}, monitor));
  }
  // A score would otherwise be named after the temporary file.
  if (table.names) options.names ??= items.map((item) => escapeName(isHeld(item) ? item.facts.name : String(item)));
  return withScratchFolder(async (folder) => {
    const result = await useWith((model, index) => writeModel(model, join(folder, String(index))));
    if (result instanceof Map) return result;
    // The reply calls each model by its name alone.
    const withoutFolder = (text: string): string =>
      text
        .split(folder)
        .map((part, i) => (i === 0 ? part : part.replace(/^\/\d+\//, '')))
        .join('');
    return JSON.parse(JSON.stringify(result), (_, value) => (typeof value === 'string' ? withoutFolder(value) : value));
  });
}

async function writeModel({ facts, fetchText }: HeldModel, folder: string): Promise<string> {
  const path = join(folder, `${basename(facts.name, '.json')}.json`);
  await mkdir(folder);
  await writeFile(path, await fetchText());
  return path;
}
