// Each fold's model on the events that it was trained on and on those that it was not. Pooling the folds would put
// every event on both sides, and no test could then be calibrated.
import { type Binning, binCount } from '../stats/binning.ts';
import { type Histogram, histogramOf, nearestBin, normalised } from '../stats/histogram.ts';
import { type KsSample, type KsTest, ksTest, worstOf } from '../stats/ks.ts';
import { binningOf, foldsIn, inFold, responseOf, type Subject, trainedOn } from './subject.ts';

export interface Comparison extends KsTest {
  fold: number;
  train: Histogram;
  test: Histogram;
}

export interface Overtraining {
  binning: Binning;
  /** By class, then by fold. */
  comparisons: Comparison[][];
  /** Each class's worst fold, with p corrected for the number of folds. Undefined where none could be tested. */
  worst: (Comparison | undefined)[];
}

export function studyOvertraining(subject: Subject): Overtraining | undefined {
  const { weightfile, test, train } = subject;
  if (!train) return undefined;
  const tested = responseOf(weightfile, test.sample, test.scores);
  const trained = train.byFold.map((scores) => responseOf(weightfile, train.sample, scores));
  const binning = binningOf(subject, tested, binCount(test.classes.map((all) => inFold(subject, all, 0))));
  const shapeOf = ({ values, population }: KsSample): Histogram =>
    normalised(histogramOf(values, population, binning.edges, nearestBin));

  const comparisons = test.classes.map((members, k) =>
    foldsIn(subject).map((fold) => {
      const unseen = { values: tested, population: inFold(subject, members, fold) };
      const seen = { values: trained[fold], population: trainedOn(subject, train.classes[k], fold) };
      return { fold, ...ksTest(seen, unseen), train: shapeOf(seen), test: shapeOf(unseen) };
    }),
  );
  return { binning, comparisons, worst: comparisons.map(worstOf) };
}
