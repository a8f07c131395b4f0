import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { FRAMEWORKS, type PythonModel } from '../model.ts';
import type { Kind } from './kind.ts';

const schema = z
  .strictObject({
    kind: z.literal('python'),
    framework: z.enum(FRAMEWORKS),
    steering: z.string().describe('The text of the steering file.'),
    state: z.string().describe('What end_fit returned, pickled and in base64.'),
    outputs: z.int().min(1),
    scales: z
      .array(z.strictObject({ mean: z.number(), deviation: z.number().positive() }))
      .optional()
      .describe('For each variable: the hooks see (x - mean) / deviation.'),
  })
  .meta({ id: 'python', description: 'Holds code, which runs only when the model is applied with --allow_code.' });

export const python: Kind<PythonModel> = {
  schema: () => schema,
  check({ outputs, scales }, shape) {
    must(outputs === shape.outputs, `the model has ${outputs} outputs, not ${shape.outputs}`);
    if (scales) mustHaveLength('scales', scales, shape.inputs);
  },
};
