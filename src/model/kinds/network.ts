// The schema of a network. Its scorer is in model/network.
import * as z from 'zod';
import { must, mustHaveLength } from '../../core/damage.ts';
import { within } from '../../core/errors.ts';
import { LINKS } from '../../trees/forest.ts';
import { ACTIVATIONS, type Feature, type Network } from '../network/network.ts';
import { type Kind, type ModelShape, mustBeInput } from './kind.ts';

const numbers = z.array(z.number());

export const featureSchema = z.strictObject({
  variable: z.int().min(0),
  knots: numbers.describe(
    'Ascending. The feature is linear between the knots and constant beyond them. Without knots, it is the variable itself.',
  ),
  values: numbers.describe('The value at each knot.'),
  missing: z.number().describe('The value for NaN, where there are knots.'),
});

const layer = z.strictObject({
  activation: z.enum(ACTIVATIONS),
  weights: z.array(numbers).describe('For each unit, one weight for each unit of the layer before.'),
  bias: numbers.min(1),
});

const schema = z
  .strictObject({
    kind: z.literal('network'),
    link: z.enum(LINKS),
    features: z.array(featureSchema).min(1),
    layers: z.array(layer),
  })
  .meta({
    id: 'network',
    description: 'The first layer reads the features. The outputs are the link function of the last layer.',
  });

export const network: Kind<Network> = { schema: () => schema, check: checkNetwork };

function checkNetwork({ features, layers }: Network, shape: ModelShape): void {
  for (const [index, each] of features.entries()) within(`feature ${index}`, () => checkFeature(each, shape));
  let width = features.length;
  for (const [index, { weights, bias }] of layers.entries()) {
    within(`layer ${index}`, () => {
      mustHaveLength('weights', weights, bias.length);
      for (const [unit, row] of weights.entries()) mustHaveLength(`weights[${unit}]`, row, width);
    });
    width = bias.length;
  }
  must(width === shape.outputs, `the network has ${width} outputs, not ${shape.outputs}`);
}

export function checkFeature({ variable, knots, values }: Omit<Feature, 'missing'>, shape: ModelShape): void {
  mustBeInput(variable, shape);
  mustHaveLength('values', values, knots.length);
  must(
    knots.every((knot, i) => i === 0 || knot > knots[i - 1]),
    'its knots do not ascend',
  );
}
