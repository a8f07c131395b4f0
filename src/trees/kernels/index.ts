// The inner loops of the tree engine, in AssemblyScript, which the build compiles to WebAssembly with SIMD. They are
// written by hand because no library trains or scores trees this fast in Node. An argument of the type `usize` is an
// address or a count. `../kernels.ts` describes the arguments of each function for its callers.
export { binBytes, binWords, transpose } from './binning';
export { copyDrawnRows, countBetweenCuts, countCodes } from './counting';
export { addLeafValues, logisticPairs, packPairs } from './gradients';
export { addHistogram, boostRows, configure, flushPairs, flushWeights, sumPairs, sumWeights } from './histogram';
export { assign, drawRows, fillShuffleTable, listMisclassified, listRows, partition, partitionDraws } from './rows';
export { addByLeaf, drawByPairs, measureChunks, routeRows, scaleByLeaf, sumLeaves } from './sampling';
export { addTrees, fillMasks, walk } from './scoring';
export { findBestCut } from './splitting';
export {
  drawEntries,
  fillLevel,
  fillWindow,
  measurePairs,
  splitLevel,
  subtractLevel,
  sumByLeaf,
  sumGains,
} from './symmetric';
