import { describe, expect, it } from 'vitest';
import { memorySource } from '../../src/io/memory.ts';
import { fingerprintOf } from '../../src/sample/fingerprint.ts';
import { loadSample } from '../../src/sample/sample.ts';
import { sharedArray } from '../../src/table/growing.ts';

const spec = { variables: ['x'], target: { variable: 'y', signal_class: '1' }, weight_variable: 'w' };
const table = (changes = {}) => ({ x: Float32Array.of(1, 2, -999, 4), y: [0, 1, 1, 0], w: [1, 2, 3, 4], ...changes });
const load = (columns, changes = {}) => loadSample([memorySource(columns)], { ...spec, ...changes });

describe('the inputs of a table in memory', () => {
  it('are borrowed on request, however large they are', async () => {
    const columns = table();
    expect((await load(columns, { borrowInputs: true, spillAbove: 1 })).inputs[0]).toBe(columns.x);
  });

  it('are otherwise given in shared memory, and copied only if they are not there yet', async () => {
    const [copy] = (await load(table())).inputs as Float32Array[];
    expect(copy.buffer).toBeInstanceOf(SharedArrayBuffer);
    const x = sharedArray(Float32Array, 4);
    expect((await load(table({ x }))).inputs[0]).toBe(x);
  });

  it.each([
    [{ cut: 'y == 1' }, {}, [2, -999]],
    [{ max_events: 3 }, {}, [1, 2, -999]],
    [{ missing: [-999] }, {}, [1, 2, Number.NaN, 4]],
    [{}, { w: [1, 0, 1, 1] }, [1, -999, 4]],
    [{}, { y: [0, 1, 1, Number.NaN] }, [1, 2, -999]],
  ])("leave the caller's arrays as they are, with %j and %j", async (options, changes, expected) => {
    const columns = table(changes);
    const sample = await load(columns, { borrowInputs: true, ...options });
    expect(sample.inputs).toEqual([Float32Array.from(expected)]);
    expect(columns.x).toEqual(table().x);
  });
});

it('gives a label the same class, whether it is small, large, negative or rounded', async () => {
  const y = [1, 257, -255, 0, 1.2, -0, 1, 0.6, 256];
  const sample = await load({ x: y, y, w: y.map(() => 1) }, { target: { variable: 'y', classes: [] } });
  expect([...sample.targets]).toEqual([0, 1, 2, 3, 0, 3, 0, 0, 4]);
});

it('gives every NaN the same fingerprint, and infinity another', () => {
  const checksum = (bits) =>
    fingerprintOf({ rows: 1, variables: ['x'], inputs: [new Float32Array(Uint32Array.of(bits).buffer)] }).checksum;
  expect(new Set([0x7fc00000, 0xffc00000, 0x7f800001].map(checksum)).size).toBe(1);
  expect(checksum(0x7f800000)).not.toBe(checksum(0x7fc00000));
});
