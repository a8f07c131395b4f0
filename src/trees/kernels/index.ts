// The tree engine's inner loops, in AssemblyScript. `../kernels.ts` documents each of them for its callers.
export { binBytes, binWords, transpose } from './binning';
export { addLeafValues, roundMargins, listChanged, logisticPairs, measurePairs, packPairs } from './gradients';
export { addHistogram, boostRows, configure, flushPairs, flushWeights, sumPairs, sumWeights } from './histogram';
export { assign, drawRows, listMisclassified, listRows, partition, fillShuffleTable } from './rows';
export { addLeaves, descend, moveNaNsUp, walk } from './scoring';
export { findBestCut } from './splitting';
