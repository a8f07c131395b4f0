// The scorer of each kind of model. Its code is loaded when a model of that kind is first scored.
import type { Scorer, ScoringContext, StoredModel } from './model.ts';

export async function scorerOf(model: StoredModel, context: ScoringContext): Promise<Scorer> {
  switch (model.kind) {
    case 'forest':
      return (await import('../trees/scoring/scorer.ts')).forestScorer(model, context.threads);
    case 'median':
    case 'stacked':
    case 'tmva':
      return (await import('./kinds/imported.ts')).importedScorer(model, context.threads);
    case 'network':
      return (await import('./network/stack.ts')).networkScorer(model);
    case 'python':
      return (await import('./kinds/python.ts')).pythonScorer(model, context);
    case 'transformed':
      return (await import('./kinds/transformed.ts')).transformedScorer(model, await scorerOf(model.model, context));
    case 'combination':
    case 'reweighter':
      return (await import('./kinds/combination.ts')).compositeScorer(model, (part) => scorerOf(part, context));
  }
}
