// What the modules basf2_mva and basf2_mva_util need beyond the calls of the package.
import type { Monitor } from '../../src/core/monitor.ts';
import { type Columns, memorySource } from '../../src/io/memory.ts';
import { flatness } from '../../src/stats/flatness.ts';
import { areaUnderPurity, auc } from '../../src/stats/roc.ts';
import { columnOf } from '../../src/table/batch.ts';
import { escapeName } from '../../src/table/escape.ts';
import { VariableManager } from '../../src/variables/manager.ts';
import { loadWithStandIns } from '../basf2/stand-ins.ts';
import { allOptions } from '../flags.ts';
import { runForPython } from './commands.ts';
import type { CallOptions } from './values.ts';

/** What a script has defined with `addAlias` and `addCollection`. */
interface ScriptNames {
  aliases: Record<string, string>;
  collections: Record<string, string[]>;
}

/** Runs a command that knows stand-ins and the names of the script. An option may have any spelling of its flag. */
export async function runForScript(
  { command: name, script_names, ...given }: CallOptions,
  monitor: Monitor,
): Promise<object> {
  const command = await loadWithStandIns(String(name));
  const table = allOptions(command);
  const declared = (key: string): string =>
    Object.keys(table).find((option) => table[option].aliases?.includes(`--${key}`)) ?? key;
  const options = Object.fromEntries(Object.entries(given).map(([key, value]) => [declared(key), value]));
  if (table.definitions) options.manager = managerOf(JSON.parse(String(script_names)));
  return runForPython(String(name), options, monitor, command);
}

function managerOf({ aliases, collections }: ScriptNames): VariableManager {
  const manager = new VariableManager();
  for (const [name, expression] of Object.entries(aliases)) manager.addAlias(name, expression);
  for (const [name, members] of Object.entries(collections)) manager.addCollection(name, members);
  return manager;
}

export function escapeNames({ names }: CallOptions): Record<string, string> {
  return Object.fromEntries((names as string[]).map((name) => [name, escapeName(name)]));
}

/** The table has the columns `p` for the score, `w` for the weight, and `t` for the target or `f` for a spectator. */
export async function computeStatistic({ name, table }: CallOptions): Promise<number> {
  const names = ['p', 'w', name === 'flatness' ? 'f' : 't'];
  const batch = (
    await memorySource(table as Columns)
      .read(names)
      [Symbol.asyncIterator]()
      .next()
  ).value;
  const [scores, weights, other] = names.map((column) => columnOf(batch, column).values as Float64Array);
  if (name === 'flatness') {
    const [spectator, ranks] = [other, scores].map((values) =>
      ranksOf(values.map((value) => (Number.isFinite(value) ? value : Number.NaN))),
    );
    return flatness(spectator, ranks, weights);
  }
  // A row without a score fails every cut, and one whose target is neither 0 nor 1 is left out.
  const ranks = ranksOf(scores).map((rank) => rank || 0);
  const targets = Float32Array.from(other, (target) => (target === 0 || target === 1 ? target : Number.NaN));
  return (name === 'roc' ? auc : areaUnderPurity)(ranks, targets, weights);
}

/**
 * Positive float32 numbers that have the order and the ties of the values. NaN stays NaN. The statistics depend on the
 * order alone, and rounding the values themselves would make ties, such as between probabilities near 1.
 */
function ranksOf(values: Float64Array): Float32Array {
  const rows = new Uint32Array(values.keys()).filter((row) => !Number.isNaN(values[row]));
  rows.sort((a, b) => values[a] - values[b] || 0);
  const ranks = new Float32Array(values.length).fill(Number.NaN);
  // Counting up the bits of a float32, from those of 1, steps through consecutive numbers.
  const bits = new Uint32Array(ranks.buffer);
  for (let i = 0, rank = 0x3f80_0000; i < rows.length; i++) {
    if (i > 0 && values[rows[i]] !== values[rows[i - 1]]) rank++;
    bits[rows[i]] = rank;
  }
  return ranks;
}
