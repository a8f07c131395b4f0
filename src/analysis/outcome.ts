import type { CutflowStep } from '../variables/cutflow.ts';
import type { Measurement } from './measurement.ts';
import type { SampleEntry } from './schema.ts';
import type { RegionDistribution, RegionYields } from './yields.ts';

/** The numbers of an analysis. None of them depends on the data of a blind region. */
export interface AnalysisOutcome extends Measurement {
  title: string;
  /** In fb⁻¹. */
  luminosity: number;
  samples: {
    name: string;
    type: SampleEntry['type'];
    process: string;
    /** Relative to the analysis file. */
    files: string[];
    /** In fb. Null, with the sum of weights, where the weights stand as they are. */
    cross_section: number | null;
    sum_of_weights: number | null;
    /** L σ / (Σw ε), which multiplies the weight expression. */
    scale: number;
  }[];
  /** Data is left out while any region is blind. */
  cutflow: { sample: string; steps: CutflowStep[] }[];
  /** The first is the preselection. */
  regions: RegionYields[];
  distributions: RegionDistribution[];
  warnings: string[];
}
