// The schema of a weightfile. docs/weightfile.schema.json is generated from it.

import * as z from 'zod';
// Reaching this through `z.core` would bundle all of zod, with its 60 languages.
import { toDotPath } from 'zod/v4/core';
import { must, mustHaveLength } from '../core/damage.ts';
import { Damage, within } from '../core/errors.ts';
import { TASKS } from '../sample/labels.ts';
import { INPUT_SYNTAXES } from '../variables/input-rules.ts';
import { mustBeInput } from './kinds/kind.ts';
import { checkModel, modelSchema } from './kinds/registry.ts';
import { FORMAT, hashedVariablesOf, MAX_FOLDS, outputsOf, VERSION, type Weightfile } from './weightfile.ts';

const names = z.array(z.string());
const numbers = z.array(z.number());
const count = z.int().min(0);
const scalar = z.union([z.boolean(), z.number(), z.string()]);
const options = z.record(z.string(), z.union([scalar, z.array(scalar)]));

const fold = z.strictObject({
  options: options.optional().describe('The settings in which this model differs from the others, after a search.'),
  members: z
    .array(
      z.strictObject({
        name: z.string(),
        weight: z.number(),
        added_variables: names.optional(),
        dropped_variables: names.optional(),
      }),
    )
    .optional()
    .describe('What the method Auto has chosen. This plays no part in scoring.'),
  model: modelSchema,
  prior_factors: z
    .array(z.number().min(0))
    .optional()
    .describe('Multiply the probability of each class (background, then signal); all are then normalised again.'),
});

const texts = z.record(z.string(), z.string());

const historyStep = z.strictObject({
  command: z.string(),
  cuts: names,
  weight: z.string().optional(),
  definitions: texts,
  units: texts,
  replaced: texts,
  selections: names,
  seed: z.int(),
  scores: z
    .record(
      z.string(),
      z.strictObject({ identifier: z.string(), sha256: z.string(), fold_mode: z.string().optional() }),
    )
    .optional(),
});

const training = z.strictObject({
  files: names,
  treename: z.string().optional(),
  cut: z.string().optional(),
  counts: z.array(z.strictObject({ class: z.string(), fold: count, rows: count, events: count, weight: z.number() })),
  fingerprint: z
    .strictObject({
      rows: count,
      checksum: z.number(),
      sketch: numbers,
      folds: numbers.optional(),
      coincidence: z.number().optional(),
    })
    .describe('Hashes by which the training rows are recognised.'),
  history: z
    .array(
      z.strictObject({ class: z.string().optional(), files: names, file_count: count, steps: z.array(historyStep) }),
    )
    .optional()
    .describe('What was done to the rows before the training, for each group of files that were treated alike.'),
});

const inputRule = z.strictObject({
  categories: z
    .array(z.union([z.number(), z.string()]))
    .min(1)
    .optional()
    .describe('A value is replaced by its position in this list.'),
  unknown_category: z.enum(['missing', 'error']).optional().describe('What any other value becomes; by default NaN.'),
  cuts: numbers
    .refine((cuts) => cuts.every((cut, i) => i === 0 || cut > cuts[i - 1]), 'the cuts do not ascend')
    .optional()
    .describe('The cuts x >= cut in double precision. Rounding to float32 never moves a value across one.'),
});

const reading = z.strictObject({
  syntax: z.enum(INPUT_SYNTAXES).optional().describe("What the variables are, if not expressions of mva's language."),
  missing_unrecorded: z.literal(true).optional().describe('The training may have used a value that stands for NaN.'),
  event_rounding: z.literal('float32').optional().describe('The event number is rounded before it picks a fold.'),
  test_tree: texts.optional().describe("For each variable and the event number, its column in TMVA's TestTree."),
  category_cuts: z
    .array(z.int().min(0))
    .min(1)
    .optional()
    .describe("The inputs that are the cuts of TMVA's categories."),
  inputs: z.array(inputRule).optional().describe('One entry for each variable.'),
});

export const weightfileSchema = z
  .strictObject({
    format: z.literal(FORMAT),
    version: z.literal(VERSION),
    method: z.string(),
    options: options.describe('The settings of the training. They play no part in scoring.'),
    task: z.enum(TASKS),
    variables: names.min(1).describe('The inputs, in the order that the models number them.'),
    spectators: names,
    definitions: texts.describe('The aliases that the names here depend on.'),
    units: texts.optional().describe('The units of the names here, for the axes of figures.'),
    missing: numbers.describe('Input values that stand for NaN.'),
    reading: reading.optional().describe('How the program that trained an imported model reads its inputs.'),
    target: z
      .strictObject({ variable: z.string(), signal_class: z.string().optional(), classes: names.min(2).optional() })
      .optional(),
    weight_variable: z.string().optional(),
    score: z.strictObject({
      kind: z.enum(['vote', 'probability', 'value']),
      range: z.tuple([z.number(), z.number()]).optional(),
      signal_fraction: z.number().optional().describe('The prior that a probability assumes.'),
    }),
    event_variable: z.string().optional().describe('Required with several folds.'),
    hashed_variables: names
      .min(1)
      .optional()
      .describe('The inputs that __hash__ reads, where they are not all inputs.'),
    folds: z
      .array(fold)
      .min(1)
      .max(MAX_FOLDS)
      .describe('Fold i scores the events whose number is i modulo the number of folds.'),
    importance: numbers.optional().describe('The share of each variable.'),
    training: training.optional(),
  })
  .meta({ title: 'mva weightfile' }) satisfies z.ZodType<Weightfile>;

/** Checks parsed JSON against a schema. The first value that does not fit is reported as damage. */
export function conform<T>(schema: z.ZodType<T>, json: unknown): T {
  const { data, error } = schema.safeParse(json);
  if (!error) return data;
  const [{ path, message }] = error.issues;
  const fault = message.replace(/^Invalid input: /, '').replace(/.*received undefined$/, 'it is missing');
  throw new Damage(path.length > 0 ? `${toDotPath(path)}: ${fault}` : fault);
}

/** Checks what the schema cannot express, such as lengths and indices. */
export function checkWeightfile(weightfile: Weightfile): void {
  const { task, target, variables, folds, importance, event_variable } = weightfile;
  const shape = { inputs: variables.length, outputs: outputsOf(weightfile) };
  must(shape.inputs > 0, 'it has no variables');
  must(task !== 'multiclass' || target?.classes !== undefined, "it is multiclass, but 'target.classes' is missing");
  must(folds.length === 1 || event_variable !== undefined, "it has several folds, but 'event_variable' is missing");
  if (weightfile.reading?.inputs) mustHaveLength('reading.inputs', weightfile.reading.inputs, shape.inputs);
  for (const cut of weightfile.reading?.category_cuts ?? []) mustBeInput(cut, shape);
  must(
    hashedVariablesOf(weightfile).every((name) => variables.includes(name)),
    "'hashed_variables' names what is no input",
  );
  if (importance) mustHaveLength('importance', importance, shape.inputs);
  for (const [index, { model, prior_factors }] of folds.entries()) {
    within(`fold ${index}`, () => {
      if (prior_factors) mustHaveLength('prior_factors', prior_factors, Math.max(2, shape.outputs));
      checkModel(model, shape);
    });
  }
}
