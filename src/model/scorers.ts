// The scorer of each kind of model. Its code is loaded when a model of that kind is first scored.
import { type Scorer, type ScoringContext, type StoredModel, wrappedModel } from './model.ts';

export async function scorerOf(model: StoredModel, context: ScoringContext): Promise<Scorer> {
  switch (model.kind) {
    case 'forest':
      return (await import('../trees/scoring/scorer.ts')).forestScorer(model, context.threads);
    case 'median':
    case 'stacked':
      return (await import('./kinds/imported.ts')).importedScorer(model, context.threads);
    case 'tmva':
      return (await import('./kinds/tmva.ts')).tmvaScorer(model, await scorerOf(wrappedModel(model), context));
    case 'likelihood':
      return (await import('./kinds/tmva.ts')).likelihoodScorer(model);
    case 'choice':
      return (await import('./kinds/choice.ts')).choiceScorer(model, (part) => scorerOf(part, context));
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
