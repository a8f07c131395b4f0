import { MvaError } from '../../core/errors.ts';
import { ascending } from '../../table/column.ts';
import type { PythonModel, Scorer, ScoringContext } from '../model.ts';
import { Bridge, rowMajor } from './python-bridge.ts';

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
