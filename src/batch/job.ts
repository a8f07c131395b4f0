// What a job is told, and what a task must provide to have jobs.

import { MvaError } from '../core/errors.ts';
import type { Monitor } from '../core/monitor.ts';
import type { Step } from '../io/records.ts';
import type { Definition } from '../variables/definition.ts';
import { VariableManager } from '../variables/manager.ts';

export type BatchCommand = 'expert' | 'ntuple' | 'tune' | 'run';

export interface BatchJob {
  task: BatchCommand;
  /** The submitter's, so that relative paths and the messages that quote them stay as they are. */
  cwd: string;
  allow_code: boolean;
  steps: Step[];
}

/** Does one step on a node, and returns the result for its record. */
export type Performer<S extends Step> = (
  step: S,
  resources: { threads: number; allow_code: boolean },
  monitor: Monitor,
) => Promise<unknown>;

/** A manager as JSON. */
export interface PackedManager {
  aliases: [name: string, expression: string][];
  replacements: [name: string, expression: string][];
  collections: [name: string, members: readonly string[]][];
}

export function packManager({ definitions, replacements, collections }: VariableManager): PackedManager {
  const computed = definitions.find(({ code }) => code);
  if (computed) {
    throw new MvaError(
      `'${computed.name}' is a JavaScript function, which cannot be sent to a job. Make it an alias, or leave out batch.`,
    );
  }
  const pairOf = ({ name, expression }: Definition): [string, string] => [name, expression];
  return { aliases: definitions.map(pairOf), replacements: replacements.map(pairOf), collections: [...collections] };
}

export function unpackManager({ aliases, replacements, collections }: PackedManager): VariableManager {
  const manager = new VariableManager();
  for (const [name, expression] of aliases) manager.addAlias(name, expression);
  for (const [name, expression] of replacements) manager.replace(name, expression);
  for (const [name, members] of collections) manager.addCollection(name, members);
  return manager;
}
