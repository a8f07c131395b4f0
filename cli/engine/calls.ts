// What Python can call: every command, and a few calls that work on its tables and models.
import type { Monitor } from '../../src/core/monitor.ts';
import { runForPython, withHeldModels } from './commands.ts';
import type { CallOptions } from './values.ts';

type Call = (options: CallOptions, monitor: Monitor) => Promise<unknown>;

const models = (): Promise<typeof import('./models.ts')> => import('./models.ts');
const basf2 = (): Promise<typeof import('./basf2.ts')> => import('./basf2.ts');

const CALLS: Record<string, Call> = {
  fit: async (options, monitor) => (await models()).trainForPython(options, monitor),
  load: async (options, monitor) => (await models()).loadForPython(options, monitor),
  save: async (options, monitor) => (await models()).saveForPython(options, monitor),
  basf2: async (options, monitor) => (await basf2()).runForScript(options, monitor),
  escape: async (options) => (await basf2()).escapeNames(options),
  statistic: async (options) => (await basf2()).computeStatistic(options),
  score: async (options, monitor) => (await models()).applyToTable('scoreColumns', options, monitor),
  contributions: async (options, monitor) => (await models()).applyToTable('contributionColumns', options, monitor),
  async check_method(options, monitor) {
    const { chooseMethod } = await import('../../src/training/settings.ts');
    await chooseMethod({ ...options, datafiles: [{}], variables: ['x'] }, monitor);
  },
  async read(given, monitor) {
    const { READ_OPTIONS, readColumns } = await import('../../src/commands/ntuple.ts');
    return withHeldModels(READ_OPTIONS, given, monitor, (options) => readColumns(options, monitor));
  },
};

export function answer(name: string, options: CallOptions, monitor: Monitor): Promise<unknown> {
  return Object.hasOwn(CALLS, name) ? CALLS[name](options, monitor) : runForPython(name, options, monitor);
}
