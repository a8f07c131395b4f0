import { applyLink, type Forest } from './forest.ts';

export function forestScorer(
  forest: Forest,
  _threads: number,
): { score(inputs: readonly Float32Array[]): Promise<Float64Array[]> } {
  return {
    async score(inputs) {
      const sums = forest.bias.map((bias) => new Float64Array(inputs[0].length).fill(bias));
      for (const { variable, threshold, nan_right, left, right, leaves, output } of forest.trees) {
        for (let row = 0; row < inputs[0].length; row++) {
          let node = variable.length > 0 ? 0 : ~0;
          while (node >= 0) {
            const x = inputs[variable[node]][row];
            node = (Number.isNaN(x) ? nan_right[node] : x >= threshold[node]) ? right[node] : left[node];
          }
          sums[output][row] += leaves[~node];
        }
      }
      applyLink(forest.link, sums);
      return sums;
    },
  };
}
