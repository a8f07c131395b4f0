import { applyLink } from '../../trees/forest.ts';
import type { Scorer } from '../model.ts';
import { featureValue, type Network } from './network.ts';
import { ROW_GROUP, LayerStack } from './stack.ts';

export function networkScorer({ features, layers, link }: Network): Scorer {
  const sizes = layers.map(({ bias, activation }) => ({ units: bias.length, activation }));
  const stack = new LayerStack<Float64Array>({ inputs: features.length, layers: sizes }, ROW_GROUP, Float64Array);
  stack.parameters.set(layers.flatMap(({ weights, bias }) => weights.flatMap((row, unit) => [...row, bias[unit]])));
  return {
    async score(inputs) {
      const rows = inputs[0].length;
      const sums = Array.from({ length: sizes.at(-1)?.units ?? features.length }, () => new Float64Array(rows));
      for (let start = 0; start < rows; start += ROW_GROUP) {
        const count = Math.min(ROW_GROUP, rows - start);
        for (let i = 0; i < features.length; i++) {
          const feature = features[i];
          const values = inputs[feature.variable];
          for (let r = 0; r < count; r++) stack.inputs[i * ROW_GROUP + r] = featureValue(feature, values[start + r]);
        }
        stack.forward();
        for (let k = 0; k < sums.length; k++) {
          for (let r = 0; r < count; r++) sums[k][start + r] = stack.outputs[k * ROW_GROUP + r];
        }
      }
      applyLink(link, sums);
      return sums;
    },
  };
}
