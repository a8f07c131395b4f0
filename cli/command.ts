import type { Monitor } from '../src/core/monitor.ts';
import type { Given, OptionTable } from '../src/core/options.ts';

/** A command reads its flags, makes one call to the library, and prints the result as text or JSON. */
export interface Command<Options extends OptionTable = OptionTable, Result = unknown> {
  examples: readonly string[];
  options: Options;
  /** The option that words without a flag belong to. */
  positional?: keyof Options & string;
  /** Tables from which the option `by` picks one, such as the flags of each `--method`. */
  variants?: { by: string; tables: Readonly<Record<string, OptionTable>> };
  /** The flags that may be shortened to any beginning that no other of them has. */
  shortenable?: readonly string[];
  run(options: Given<Options>, monitor: Monitor): Promise<Result>;
  /** Formats the result as text. With `--json`, the result is printed as it is instead. */
  describe(result: Result): string;
  exitCode?(result: Result): number;
}

/** Type-checks a command against its own options and result, and returns it under the type that all commands share. */
export function defineCommand<Options extends OptionTable, Result>(command: Command<Options, Result>): Command {
  return command as unknown as Command;
}
