// What each kind of model contributes to the schema.
import type * as z from 'zod';
import { must } from '../../core/damage.ts';
import type { StoredModel } from '../model.ts';

/** The numbers of inputs and outputs that a model must have. */
export interface ModelShape {
  inputs: number;
  outputs: number;
}

export interface Kind<M> {
  /** Describes the fields and their types. `anyModel` is the schema of a model that this one contains. */
  schema(anyModel: z.ZodType<StoredModel>): z.ZodType<M> & z.core.$ZodTypeDiscriminable;
  /** Checks what the schema cannot express, such as lengths and indices. A model that passes is safe to score. */
  check(model: M, shape: ModelShape, checkInner: (model: StoredModel, shape: ModelShape) => void): void;
}

export function mustBeInput(variable: number, { inputs }: ModelShape): void {
  must(variable >= 0 && variable < inputs, () => `it reads variable ${variable}, but there are ${inputs}`);
}

export function mustHaveOneOutput({ outputs }: ModelShape): void {
  must(outputs === 1, `it has one output, not ${outputs}`);
}
