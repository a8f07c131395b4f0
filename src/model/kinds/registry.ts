// The registry of model kinds.
import * as z from 'zod';
import type { StoredModel } from '../model.ts';
import { choice } from './choice.ts';
import { combination, reweighter } from './combination.ts';
import { forest } from './forest.ts';
import { median, stacked } from './imported.ts';
import type { Kind, ModelShape } from './kind.ts';
import { network } from './network.ts';
import { python } from './python.ts';
import { likelihood, tmva } from './tmva.ts';
import { transformed } from './transformed.ts';

const KINDS: { [Name in StoredModel['kind']]: Kind<Extract<StoredModel, { kind: Name }>> } = {
  forest,
  median,
  stacked,
  tmva,
  network,
  python,
  combination,
  reweighter,
  transformed,
  choice,
  likelihood,
};

export const modelSchema: z.ZodType<StoredModel> = z
  .lazy(() => {
    const [first, ...others] = Object.values(KINDS).map((kind) => kind.schema(modelSchema));
    return z.discriminatedUnion(
      'kind',
      [first, ...others],
      `expected one of the kinds ${Object.keys(KINDS).join(', ')}`,
    );
  })
  .meta({ id: 'model' });

export function checkModel(model: StoredModel, shape: ModelShape): void {
  (KINDS[model.kind] as Kind<StoredModel>).check(model, shape, checkModel);
}
