import { expect, test } from 'vitest';
import { jsonSchema } from '../../src/analysis/schema.ts';

// After a change to the format: npx vitest run test/analysis/schema --update
test('the published JSON Schema is that of the code', async () => {
  await expect(`${JSON.stringify(jsonSchema(), null, 2)}\n`).toMatchFileSnapshot('../../docs/analysis.schema.json');
});
