// A model is data: what a method has learnt from one fold. Several methods may make the same kind.
import type { Forest } from '../trees/forest.ts';
import type { Combination, Reweighter } from './combination/model.ts';
import type { ImportedModel } from './imported/models.ts';
import type { Network } from './network/network.ts';
import type { PythonModel } from './python/model.ts';

export type StoredModel = Forest | ImportedModel | Network | PythonModel | Combination | Reweighter;

export interface Scorer {
  /** One column per variable in, one per output out. The inputs are left as they are. */
  score(inputs: readonly Float32Array[]): Promise<Float64Array[]>;
  /** Ends the threads or processes that the scorer has started. */
  close?(): void;
}

export interface ScoringContext {
  threads: number;
  /** Whether a model that holds code may run it. */
  allow_code?: boolean;
}

export async function scorerOf(model: StoredModel, context: ScoringContext): Promise<Scorer> {
  switch (model.kind) {
    case 'forest':
      return (await import('../trees/scoring/scorer.ts')).forestScorer(model, context.threads);
    case 'median':
    case 'stacked':
    case 'tmva':
      return (await import('./imported/score.ts')).importedScorer(model, context.threads);
    case 'network':
      return (await import('./network/score.ts')).networkScorer(model);
    case 'python':
      return (await import('./python/score.ts')).pythonScorer(model, context);
    case 'combination':
    case 'reweighter':
      return (await import('./combination/score.ts')).compositeScorer(model, context);
  }
}
