import type { Method, Translation } from './method.ts';

/** Everything that `--method` can name. */
export const METHODS = [] as const satisfies readonly (Method | Translation)[];
