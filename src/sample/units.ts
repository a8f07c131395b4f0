// The unit of a variable, for the axes of figures.
import type { Source } from '../io/format.ts';
import type { VariableManager } from '../variables/manager.ts';
import { jointHistory, type SampleHistory, unitIn } from './history.ts';

/** Whatever may know a unit. */
interface UnitRecords {
  manager: VariableManager;
  weightfiles: readonly { units?: Record<string, string>; training?: { history?: SampleHistory } }[];
  sources: readonly Source[];
}

/** The unit that the definitions give, or else the files, or else the training of a model. */
export function unitOf(name: string, { manager, weightfiles, sources }: UnitRecords): string | undefined {
  // A name that the user has given another meaning need not have its old unit.
  if (manager.replacementOf(name) || manager.definitionOf(name)?.flag) return manager.unitOf(name);
  const trained = weightfiles.map(({ units = {}, training }) =>
    Object.hasOwn(units, name) ? units[name] : unitIn(training?.history ?? [], name),
  );
  const stored = [unitIn(jointHistory(sources), name), ...sources.map(({ units }) => units?.get(name)), ...trained];
  return manager.unitOf(name) ?? stored.find((unit) => unit);
}

/**
 * The units that the definitions give to some names, or to the names that these depend on. It is undefined if there is
 * none.
 */
export function definedUnits(names: readonly string[], manager: VariableManager): Record<string, string> | undefined {
  const all = new Set([...names, ...Object.keys(manager.definitionsFor(names))]);
  const units = [...all].flatMap((name) => {
    const unit = manager.unitOf(name);
    return unit ? [[name, unit]] : [];
  });
  return units.length > 0 ? Object.fromEntries(units) : undefined;
}
