// What to say when the first word is no command.
import { nearestNames } from '../src/core/errors.ts';
import { COMMANDS } from './commands.ts';

/** The words that people know from other programs, under the command that does the work here. */
const OTHER_WORDS: Readonly<Record<string, string>> = {
  'merge-mc': 'merge hadd combine concat label split prepare',
  teacher: 'train training fit teach learn classify',
  expert: 'apply application predict predict-proba score infer inference classify reader explain shap',
  evaluate: 'eval evaluation test validate check report compare roc',
  tune: 'optimise optimize search scan grid-search hyperopt hpo',
  importance: 'rank ranking feature-importance variable-importance',
  ntuple: 'skim slim filter select cut convert flatten',
  plot: 'draw hist histogram stack',
  run: 'analyse analyze analysis fit limit limits',
  info: 'show describe inspect dump print ls branches columns',
  variables: 'functions aliases',
  export: 'convert save onnx',
  available: 'list ls',
};

/** The message names each command that may be meant, with its summary. */
export function describeUnknownCommand(word: string): string {
  const wanted = word.toLowerCase().replaceAll('_', '-');
  const wordsOf = (name: string): string[] => [name, ...(OTHER_WORDS[name]?.split(' ') ?? [])];
  const [nearest] = nearestNames(
    wanted,
    COMMANDS.flatMap(({ name }) => wordsOf(name)),
  );
  const meant = COMMANDS.filter(({ name }) => wordsOf(name).includes(nearest));
  const fault = `Unknown command '${word}'.`;
  if (meant.length === 0) return `${fault} 'mva --help' lists the commands.`;
  const question = `Did you mean ${meant.map(({ name }) => `'mva ${name}'`).join(' or ')}?`;
  return [`${fault} ${question}`, ...meant.map(({ name, summary }) => `  ${name}: ${summary}`)].join('\n');
}
