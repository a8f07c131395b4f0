import type { Monitor } from '../src/core/monitor.ts';
import type { Given, OptionTable } from '../src/core/options.ts';

/** A command: flags in, one library call, text or JSON out. */
export interface Command<Options extends OptionTable = OptionTable, Result = unknown> {
  examples: readonly string[];
  options: Options;
  /** The option that words without a flag belong to. */
  positional?: keyof Options & string;
  /** Tables from which the option `by` picks one, such as the flags of each `--method`. */
  variants?: { by: string; tables: Readonly<Record<string, OptionTable>> };
  run(options: Given<Options>, monitor: Monitor): Promise<Result>;
  /** The result for people; `--json` prints it as it is. */
  describe(result: Result): string;
  exitCode?(result: Result): number;
}

/** Checks a command against its own option and result types, then forgets them. */
export function defineCommand<Options extends OptionTable, Result>(command: Command<Options, Result>): Command {
  return command as unknown as Command;
}
