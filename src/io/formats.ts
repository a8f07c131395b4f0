import { CSV } from './csv/format.ts';
import type { Format } from './format.ts';
import { PARQUET } from './parquet/format.ts';
import { ROOT } from './root/format.ts';

/** The first that recognises a file reads it. Each loads its reader and its writer on first use. */
export const TABLE_FORMATS: readonly Format[] = [
  ROOT,
  PARQUET,
  // CSV: any text is taken for it, so it comes last.
  CSV,
];
