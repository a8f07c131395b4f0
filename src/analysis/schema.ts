// The analysis file. docs/analysis.schema.json is generated from this, and the descriptions are what editors show.
import * as z from 'zod';
import { CALCULATORS } from '../stats/fit/limits.ts';

const VERSION = 1;

const NUMBER = String.raw`(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)`;
const BARN = '([munpfaµμ]?)b';
const CROSS_SECTION = new RegExp(`^${NUMBER} *${BARN}$`);
const LUMINOSITY = new RegExp(String.raw`^${NUMBER} *(?:/${BARN}|${BARN}(?:\^?-1|⁻¹))$`);
const FEMTOBARNS = new Map(
  Object.entries({ '': 1e15, m: 1e12, u: 1e9, µ: 1e9, μ: 1e9, n: 1e6, p: 1e3, f: 1, a: 1e-3 }),
);

/** A number with its unit, as a number of fb (`power` 1) or of fb⁻¹ (`power` -1). */
function quantity(pattern: RegExp, power: number, example: string): z.ZodType<number, string> {
  const error = `must be a number with its unit, such as ${example}`;
  return z
    .string({ error })
    .regex(pattern, { error })
    .transform((text) => {
      const [, number, ...prefixes] = pattern.exec(text) ?? [];
      return Number(number) * (FEMTOBARNS.get(prefixes.join('')) ?? 1) ** power;
    })
    .refine((value) => value > 0 && Number.isFinite(value), { error: 'must be above 0' });
}

const text = z.string().trim().min(1);
const name = z.string().regex(/^[A-Za-z][A-Za-z0-9_]{0,63}$/, {
  error: 'must be a name of letters, digits and _ that starts with a letter',
});
const expression = z.union([text, z.number(), z.boolean()], { error: 'must be an expression' }).transform(String);
const oneOrMore = (what: string): z.ZodType<string[], string | string[]> =>
  z
    .union([text, z.array(text).min(1)], { error: `must be ${what} or a list of them` })
    .transform((given) => [given].flat());
const scalar = z.union([z.string(), z.number(), z.boolean()]);

const BINS = {
  bins: z
    .union([z.int().min(1).max(1000), z.array(z.number()).min(2).max(1001)], {
      error: 'must be a number of bins from 1 to 1000, or a list of edges',
    })
    .optional()
    .describe('A number of equal bins over the range (20 by default), or a list of edges.'),
  range: z.tuple([z.number(), z.number()]).optional().describe('Where equal bins start and end. A score needs none.'),
};

const SUM_OF_WEIGHTS = z.union(
  [
    z.number().positive(),
    z.strictObject({ histogram: text, bin: z.union([z.int().min(0), text]) }),
    z.strictObject({ sum: expression, treename: text.optional() }),
  ],
  {
    error:
      'must be a positive number, a sum such as { sum: genEventSumw, treename: Runs }, or a bin such as { histogram: cutflow, bin: 1 }',
  },
);

const SAMPLE = z.strictObject({
  type: z.enum(['signal', 'background', 'data']),
  files: oneOrMore('a file').describe('ROOT, Parquet or CSV files. Globs and file.root:dir/tree work.'),
  treename: text.optional().describe('The tree, where a file has several.'),
  friends: oneOrMore('a file')
    .optional()
    .describe('Files whose columns are joined to those of the sample, row by row.'),
  skip_missing_trees: z.boolean().optional().describe('Take a file that lacks the tree for a file without rows.'),
  process: text.optional().describe('Samples of one process are drawn as one, and share their fit parameters.'),
  color: text.optional().describe("The colour of its process in figures: a name such as teal, or '#1f77b4' in quotes."),
  cross_section: quantity(CROSS_SECTION, 1, '1.26 pb')
    .optional()
    .describe('σ with its unit, times any k-factor, branching ratio and generator filter efficiency.'),
  filter_efficiency: z
    .number()
    .positive()
    .max(1)
    .optional()
    .describe('ε, by which the weight is divided: the share of the events in Σw that a random reduction kept.'),
  sum_of_weights: SUM_OF_WEIGHTS.optional().describe(
    'Σw of all generated events: a number, or a sum over a tree or a bin of a histogram in every file.',
  ),
  weight: expression.optional().describe('The weight of an event; by default __weight__ if it is there, else 1.'),
  cut: expression.optional().describe('Which rows of the files belong to the sample.'),
  event_variable: text.optional().describe('The event number that picks the fold; by default, the usual column.'),
  aliases: z.record(text, expression).optional().describe('Definitions for this sample alone.'),
  normalisation_uncertainty: z.number().min(0).max(10).optional().describe('Relative: 0.1 for 10%. Log-normal.'),
  free_normalisation: z
    .union([z.boolean(), name], { error: 'must be true, false or the name of a factor' })
    .optional()
    .describe('Let the fit scale this background. Samples that give the same name share the factor.'),
});

const TRAINING = z.strictObject({
  variables: z.array(expression).min(1).optional().describe('Columns, definitions, collections or expressions.'),
  spectators: z.array(expression).optional(),
  signal: oneOrMore('a sample').optional().describe('The signal samples to train on; by default, all.'),
  background: oneOrMore('a sample').optional().describe('The background samples to train on; by default, all.'),
  cut: expression.optional().describe('Train only on the preselected events that pass. All are scored.'),
  method: text.optional(),
  options: z
    .record(text, z.union([scalar, z.array(scalar)]))
    .optional()
    .describe("The flags of 'mva teacher' and of the method, without their dashes."),
  weightfile: text.optional().describe('Apply this weightfile, and train nothing.'),
});

const REGION = z.strictObject({
  type: z.enum(['signal', 'control', 'validation']).describe('Signal and control regions are fitted.'),
  cut: expression.optional().describe('On top of the preselection. The name of a training is its score.'),
  blind: z.boolean().default(false).describe('Keep the data of this region out of every output.'),
  variable: expression.optional().describe('What the fit bins; without it, the region is one bin.'),
  ...BINS,
});

const PLOT = z.strictObject({
  variable: expression,
  ...BINS,
  regions: oneOrMore('a region').optional().describe("Regions or 'preselection'; by default, all of them."),
  label: text.optional().describe('The title of the axis.'),
  log: z.boolean().default(false).describe('A logarithmic axis of events.'),
  overflow: z.boolean().default(false).describe('Add what lies outside the range to the first and last bins.'),
});

export const SIDES = ['up', 'down'] as const;

type Sides<Value extends z.ZodType> = z.ZodOptional<z.ZodObject<Record<Side, z.ZodOptional<Value>>, z.core.$strict>>;

const sides = <Value extends z.ZodType>(value: Value): Sides<Value> =>
  z.strictObject({ up: value.optional(), down: value.optional() }).optional();

const SYSTEMATIC = z.strictObject({
  samples: oneOrMore('a sample').optional().describe('The samples that it changes; by default, all simulation.'),
  scale: sides(z.number().positive()).describe('A factor on the yields, such as 1.02.'),
  weight: sides(expression).describe("An expression that multiplies the sample's weight."),
  replace: sides(z.record(text, expression)).describe('Columns, each with the expression that takes its place.'),
  files: sides(oneOrMore('a file')).describe('Other files for one sample.'),
  treename: sides(text).describe('Another tree for each file.'),
  sum_of_weights: sides(SUM_OF_WEIGHTS).describe("Σw of the other files; by default, it is given as the sample's is."),
});

const FIT = z.strictObject({
  signal: z
    .union([oneOrMore('a sample'), z.record(text, oneOrMore('a sample'))], {
      error: 'must be a sample, a list of samples, or signal models that each name their samples',
    })
    .optional()
    .describe('The signal samples that μ scales; by default, all. Several samples or models each get a limit too.'),
  calculator: z
    .enum(CALCULATORS)
    .default('auto')
    .describe('How limits are computed. auto takes toys where the asymptotic formulae fail.'),
  toys: z.int().min(500).max(1_000_000).default(5000).describe('The number of toys, where they are used.'),
});

export const ANALYSIS = z
  .strictObject({
    version: z
      .literal(VERSION, { error: `must be ${VERSION}, the only format that this release reads` })
      .default(VERSION)
      .describe('The version of this format.'),
    title: text.optional(),
    luminosity: quantity(LUMINOSITY, -1, '36.1 fb^-1').describe('With its unit: 36.1 fb^-1, 36100 /pb.'),
    definitions: oneOrMore('a file').optional().describe('YAML files of aliases and collections.'),
    aliases: z.record(text, expression).default({}).describe('More definitions, each a name and its expression.'),
    treename: text.optional().describe('The tree of every sample that names none.'),
    seed: z.int().default(0).describe('The seed of every random draw.'),
    samples: z.record(name, SAMPLE),
    preselection: z.record(text, expression).default({}).describe('Named cuts, applied in order.'),
    trainings: z.record(name, TRAINING).default({}).describe('Classifiers. The name of each stands for its score.'),
    regions: z.record(name, REGION).default({}),
    plots: z.array(PLOT).default([]),
    stack_signal: z
      .boolean()
      .default(false)
      .describe('Before the fit, stack the signal on the background, in place of a line.'),
    systematics: z
      .record(name, z.union([z.array(SYSTEMATIC).min(1), SYSTEMATIC]))
      .default({})
      .describe('Systematic uncertainties. Each name is one parameter of the fit.'),
    fit: FIT.prefault({}),
  })
  .meta({ title: 'mva analysis file' });

export type Written = z.output<typeof ANALYSIS>;
export type BinningEntry = Pick<z.output<typeof PLOT>, 'bins' | 'range'>;
export type SampleEntry = z.output<typeof SAMPLE> & { name: string; process: string };
export type TrainingEntry = z.output<typeof TRAINING> & { name: string };
export type SumOfWeights = z.output<typeof SUM_OF_WEIGHTS>;
export type Side = (typeof SIDES)[number];
/** A name may have several entries, each for other samples. `place` holds the keys that lead to the entry. */
export type SystematicEntry = z.output<typeof SYSTEMATIC> & { name: string; place: readonly PropertyKey[] };
/** Signal samples that are scaled together. */
export type SignalModel = { name: string; samples: string[] };
export type RegionEntry = z.output<typeof REGION> & { name: string };

export function jsonSchema(): object {
  return z.toJSONSchema(ANALYSIS, { io: 'input', target: 'draft-7' });
}
