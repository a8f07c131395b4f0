// Every study of one model. What comes out is small whatever the size of the sample, which can then be let go.

import type { Weightfile } from '../model/weightfile.ts';
import type { Binning } from '../stats/binning.ts';
import { correlations } from '../stats/correlation.ts';
import { scanCuts } from '../stats/cuts.ts';
import { type Estimate, type Total, totalOf } from '../stats/population.ts';
import { aucWithError } from '../stats/roc.ts';
import { type Agreement, type Quality, studyFolds } from './folds.ts';
import { type LearningCurve, studyLearning } from './learning.ts';
import { meanAuc, studyMulticlass } from './multiclass.ts';
import { type ObservedStudy, studyObserved } from './observed.ts';
import {
  type CutOutcome,
  type CutSettings,
  type Optimisation,
  selectionAt,
  studyOptimisation,
} from './optimisation.ts';
import { type Overtraining, studyOvertraining } from './overtraining.ts';
import { type Performance, studyPerformance } from './performance.ts';
import { rmsError, studyRegression } from './regression.ts';
import { type SpectatorStudy, studySpectator } from './spectators.ts';
import { binningOf, type Subject } from './subject.ts';
import { type PurityScan, purityScanOf, studyVariable, type VariableStudy } from './variables.ts';

export interface StudySettings extends CutSettings {
  scale_to_observed: boolean;
}

/** What only a classifier of two classes has. */
export interface BinaryFindings {
  performance: Performance;
  optimisation: Optimisation;
  /** Its edges are the cuts of the scan. */
  grid: Binning;
  /** The recommended cut, or where there is none the one that keeps half of the signal. */
  working: CutOutcome;
  uncut: CutOutcome;
  purityScan: PurityScan;
}

export interface Findings {
  weightfile: Weightfile;
  classNames: string[];
  biased: boolean;
  counts: Total[];
  quality: { test: Estimate; train?: Estimate };
  binary?: BinaryFindings;
  multiclass?: ReturnType<typeof studyMulticlass>;
  regression?: ReturnType<typeof studyRegression>;
  overtraining?: Overtraining;
  agreement?: Agreement;
  learning: LearningCurve[];
  variables: VariableStudy[];
  /** Of each class. */
  correlations: number[][][];
  spectators: SpectatorStudy[];
  observed?: ObservedStudy;
}

const SCAN_STEPS = 80;

const QUALITIES: Record<Weightfile['task'], Quality> = {
  classification: ({ scores, sample, all }) => aucWithError(scores[0], sample.targets, all),
  multiclass: meanAuc,
  regression: rmsError,
};

export async function studyModel(
  subject: Subject,
  settings: StudySettings,
  progress: (done: number, total: number) => void,
): Promise<Findings> {
  const { weightfile, classNames, biased, test, train } = subject;
  const { task } = weightfile;
  const quality = QUALITIES[task];
  const binary = task === 'classification' ? studyBinary(subject, settings) : undefined;
  const scanned = binary?.optimisation.scan.map(({ cut }) => cut) ?? [];
  return {
    weightfile,
    classNames,
    biased,
    counts: test.classes.map(totalOf),
    quality: { test: quality(test), train: train && quality(train) },
    binary,
    multiclass: task === 'multiclass' ? studyMulticlass(subject) : undefined,
    regression: task === 'regression' ? studyRegression(subject) : undefined,
    overtraining: studyOvertraining(subject),
    agreement: studyFolds(subject, quality, binary?.working.cut),
    learning: await studyLearning(subject),
    variables: weightfile.variables.map((_, i, all) => {
      progress(i, all.length);
      return studyVariable(subject, i, settings);
    }),
    correlations: test.classes.map((members) => correlations(members, test.sample.inputs)),
    spectators: subject.spectators.map((_, i) => studySpectator(subject, i, scanned, binary?.working.cut)),
    observed: studyObserved(subject, settings.scale_to_observed),
  };
}

function studyBinary(subject: Subject, settings: CutSettings): BinaryFindings {
  const { scores, sample, all } = subject.test;
  const scan = scanCuts(scores[0], sample.targets, all);
  const performance = studyPerformance(subject, scan, settings);
  const grid = binningOf(subject, scores[0], SCAN_STEPS);
  const optimisation = studyOptimisation(scan, grid, settings);
  const working = optimisation.recommended ?? performance.workingPoints[0];
  const uncut = selectionAt(scan, -Infinity, settings);
  return { performance, optimisation, grid, working, uncut, purityScan: purityScanOf(scan, settings) };
}
