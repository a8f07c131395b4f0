// The trainer of every method on the histogram engine. It keeps the binned rows from one fit to the next.
import { MvaError, suggest } from '../../core/errors.ts';
import type { Resolved } from '../../core/options.ts';
import { randomKey, seededRandom } from '../../core/random.ts';
import type { FittedModel, TrainingContext } from '../method.ts';
import { holdOut, orderByName, type TrainingSet } from '../training-set.ts';
import { type Crew, hireCrew } from './crew.ts';
import type { ProgramName } from './member.ts';
import type { BINNING_OPTIONS, FASTBDT_OPTIONS } from './options.ts';

type Options = Resolved<typeof BINNING_OPTIONS> & { nTrees: number } & Partial<Resolved<typeof FASTBDT_OPTIONS>>;

export interface EnsembleTrainer {
  fit(options: Options): Promise<FittedModel>;
  close(): Promise<void>;
}

export function ensembleTrainer(program: ProgramName, set: TrainingSet, context: TrainingContext): EnsembleTrainer {
  // The engine sees the variables in the order of their names, so the order in which they were given breaks no tie.
  const byName = orderByName(set);
  const reorder = <T>(items: readonly T[]): T[] => byName.map((index) => items[index]);
  const sorted = { ...set, variables: reorder(set.variables), inputs: reorder(set.inputs) };
  let hired: { crew: Crew; key: string } | undefined;

  async function close(): Promise<void> {
    await hired?.crew.dismiss();
    hired = undefined;
  }

  async function crewFor(options: Options): Promise<Crew> {
    const bins = reorder(
      set.variables.map((_, i) => binsAtLevel(options.individualNCutLevels?.[i] ?? options.nCutLevels)),
    );
    const share = validationShare(options);
    const key = String([share, ...bins]);
    if (hired?.key === key) return hired.crew;
    await close();
    const { kept, held } = validationSplit(set, share, context.seed);
    hired = { key, crew: await hireCrew({ ...sorted, rows: kept }, held, bins, context) };
    return hired.crew;
  }

  return {
    close,
    async fit(options) {
      checkOptions(options, set);
      const crew = await crewFor(options);
      const fit = await crew.run({ program, options, seed: context.seed }, options.nTrees).catch((error) => {
        hired = undefined;
        throw error;
      });
      if (fit.model.kind === 'forest') {
        for (const tree of fit.model.trees) tree.variable = tree.variable.map((index) => byName[index]);
      }
      return { ...fit, importance: set.variables.map((_, index) => fit.importance?.[byName.indexOf(index)] ?? 0) };
    },
  };
}

export const validationShare = (options: Options): number =>
  options.early_stopping ? (options.validation_fraction ?? 0) : 0;

/** The rows that the trees learn from, and those that early stopping watches. */
export function validationSplit(set: TrainingSet, share: number, seed: number): ReturnType<typeof holdOut> {
  if (share === 0) return { kept: set.rows, held: new Uint32Array() };
  const split = holdOut(set, share, randomKey(seededRandom(seed, 'validation')));
  if (split.kept.length > 0 && split.held.length > 0) return split;
  throw new MvaError(`${set.rows.length} training rows are too few to hold out ${share} of them for --early_stopping.`);
}

/** 2^level, less the code of NaN where that would need another byte. */
export function binsAtLevel(level: number): number {
  return level === 8 ? 255 : Math.min(2 ** level, 65535);
}

export function checkOptions(options: Options, { variables, spectators, task }: TrainingSet): void {
  const { individualNCutLevels, increasing = [], decreasing = [], flatnessLoss = 0 } = options;
  const levels = individualNCutLevels?.length ?? variables.length;
  if (levels !== variables.length && levels !== variables.length + spectators.length) {
    throw new MvaError(
      `--individualNCutLevels has ${levels} values for ${variables.length} variables and ${spectators.length} spectators.`,
    );
  }
  for (const name of [...increasing, ...decreasing]) {
    if (!variables.includes(name))
      throw new MvaError(`'${name}' is constrained, but is none of the --variables. ${suggest(name, variables)}`);
    if (increasing.includes(name) && decreasing.includes(name))
      throw new MvaError(`'${name}' cannot be both --increasing and --decreasing.`);
    if (task === 'multiclass')
      throw new MvaError('--increasing and --decreasing need a single score, not several classes.');
  }
  if (flatnessLoss > 0 && spectators.length === 0)
    throw new MvaError('--flatnessLoss needs --spectators in which to be flat.');
  if (flatnessLoss > 0 && task === 'multiclass') throw new MvaError('--flatnessLoss needs two classes.');
}
