// Some splits of other programs cannot be written as one threshold, such as "the value is 1, 4 or 7". Such a split cuts
// on an extra input instead, which is a step function of the variable. A model of the kind `stacked` computes them.
import type { StoredModel } from '../model/model.ts';
import { type Forest, type PurityRanking, rankingForest } from '../trees/forest.ts';

/** The part of a tree's node that tests a row. */
export interface NodeTest {
  variable: number;
  threshold: number;
  nanRight: boolean;
}

export class ExtraInputs {
  readonly #variables: number;
  readonly #steps: PurityRanking[] = [];
  readonly #indices = new Map<string, number>();

  constructor(variables: number) {
    this.#variables = variables;
  }

  /** Returns the index of the input that holds this step function. Equal functions share one input. */
  add(steps: PurityRanking): number {
    const key = [steps.variable, Array.from(steps.edges), steps.ranks].join(';');
    const index = this.#indices.get(key) ?? this.#variables + this.#steps.push(steps) - 1;
    this.#indices.set(key, index);
    return index;
  }

  /** A test that sends a row right if its value lies between the first two edges, or the next two, and so on. */
  testOfRanges(variable: number, edges: readonly number[], nanRight: boolean): NodeTest {
    const ranks = [Number(nanRight), 0, ...edges.map((_, i) => (i + 1) % 2)];
    return { variable: this.add({ variable, edges: [-Infinity, ...edges], ranks }), threshold: 1, nanRight };
  }

  /** The model of a forest whose nodes may test the extra inputs. */
  modelOf(forest: Forest): StoredModel {
    return this.#steps.length > 0 ? { kind: 'stacked', features: rankingForest(this.#steps), forest } : forest;
  }
}

/** The edges of the ranges that hold a set of category codes. The code c stands for the values from c up to c + 1. */
export function edgesOfCodes(codes: Iterable<number>): number[] {
  const set = new Set(codes);
  const edges = [...set].flatMap((code) => [set.has(code - 1) ? [] : code, set.has(code + 1) ? [] : code + 1].flat());
  return edges.sort((a, b) => a - b);
}
