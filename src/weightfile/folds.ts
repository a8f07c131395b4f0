// Takes the folds of a weightfile apart, and puts weightfiles together as folds.
import { MvaError } from '../core/errors.ts';
import type { Weightfile } from './weightfile.ts';

/** One fold as a weightfile that scores every event. */
export function singleFold(weightfile: Weightfile, fold: number): Weightfile {
  return weightfile.folds.length === 1
    ? weightfile
    : { ...weightfile, event_variable: undefined, folds: [weightfile.folds[fold]] };
}

/** `eventNumber mod 2 = 0`. */
export function foldRule({ event_variable, folds }: Weightfile, fold: number): string {
  return `${event_variable} mod ${folds.length} = ${fold}`;
}

/** What the parts must agree on, for their scores to mean the same. */
const SHARED: Record<string, (weightfile: Weightfile) => unknown> = {
  variables: ({ variables }) => variables,
  task: ({ task }) => task,
  classes: ({ target }) => target?.classes,
  'signal class': ({ target }) => target?.signal_class ?? '1',
  'kind of score': ({ score }) => [score.kind, ...(score.range ?? [])],
  'missing values': ({ missing }) => missing,
  aliases: ({ definitions }) => definitions,
};

/** Part i scores the events whose number is i modulo the number of parts. */
export function joinAsFolds(
  parts: readonly { weightfile: Weightfile; path: string }[],
  eventVariable: string,
): Weightfile {
  const all = parts.map(({ weightfile }) => weightfile);
  const [first] = all;
  for (const { weightfile, path } of parts) {
    if (weightfile.folds.length > 1) throw new MvaError(`${path} has folds of its own, so it cannot be one.`);
    for (const [what, read] of Object.entries(SHARED)) {
      const [expected, found] = [first, weightfile].map((each) => JSON.stringify(read(each)));
      if (expected !== found) {
        throw new MvaError(
          `Folds must have the same ${what}, but ${parts[0].path} has ${expected} and ${path} has ${found}.`,
        );
      }
    }
  }
  const meanOf = (values: (number | undefined)[]): number | undefined =>
    values.every((value) => value !== undefined)
      ? values.reduce((sum, value) => sum + value, 0) / values.length
      : undefined;
  const importance = first.variables.map((_, i) => meanOf(all.map((each) => each.importance?.[i])));
  return {
    ...first,
    method: [...new Set(all.map(({ method }) => method))].join(', '),
    options: Object.fromEntries(
      Object.entries(first.options).filter(([name, value]) =>
        all.every(({ options }) => String(options[name]) === String(value)),
      ),
    ),
    score: { ...first.score, signal_fraction: meanOf(all.map(({ score }) => score.signal_fraction)) },
    event_variable: eventVariable,
    importance: importance.every((share) => share !== undefined) ? importance : undefined,
    training: undefined,
    folds: all.map(({ folds }) => folds[0]),
  };
}
