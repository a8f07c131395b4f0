// A model that was trained by Python code. It is the only kind whose scoring runs code from the weightfile.
import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { MvaError } from '../../core/errors.ts';
import { ascending } from '../../table/column.ts';
import { FRAMEWORKS, type PythonModel, type Scorer, type ScoringContext } from '../model.ts';
import type { Kind } from './kind.ts';
import { Bridge, rowMajor } from './python-bridge.ts';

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

export async function pythonScorer(model: PythonModel, context: ScoringContext): Promise<Scorer> {
  if (!context.allow_code) {
    throw new MvaError(
      'This weightfile holds Python code, which applying it would run. If you trust it, add --allow_code.',
    );
  }
  const { framework, steering, state, outputs, scales } = model;
  const bridge = new Bridge(context.threads);
  await bridge.call('load', { framework, steering }, [Buffer.from(state, 'base64')]).catch((error) => {
    bridge.close();
    throw error;
  });
  return {
    async score(inputs) {
      const rows = inputs[0].length;
      const { parts } = await bridge.call('apply', { rows, outputs }, [rowMajor(inputs, ascending(rows), scales)]);
      return Array.from({ length: outputs }, (_, k) => new Float64Array(parts[0].buffer, 8 * k * rows, rows));
    },
    close: () => bridge.close(),
  };
}
