// The package has no types. These are the parts that we use.
declare module 'ml-cart' {
  /** An inner node has both children; a leaf has the share of each class. */
  export interface TreeNode {
    left?: TreeNode;
    right?: TreeNode;
    splitColumn: number;
    splitValue: number;
    gain: number;
    numberSamples: number;
    distribution: { maxRowIndex(row: number): [row: number, column: number] };
  }

  export class DecisionTreeClassifier {
    constructor(options: { maxDepth: number; minNumSamples: number; gainThreshold: number });
    root: TreeNode;
    train(rows: number[][], labels: number[]): void;
    predict(rows: number[][]): number[];
  }
}
