// Productions as they come: lists of objects, candidates that lie apart, and the event numbers of other frameworks.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { evaluate, expert, fit, ntuple, teacher, tune } from '../../src/index.ts';
import { openSources } from '../../src/io/sources.ts';
import { scratchFolder } from '../support/run.ts';
import { blobs, readCsv, table, workbench } from '../training/support.ts';
import { plain } from '../variables/memory.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const { write } = workbench(folder);
const QUICK = { nTrees: 5, threads: 1 };

async function columnIn(path, name) {
  const [source] = await openSources([path], { threads: 1 });
  const rows = [];
  for await (const batch of source.read([name])) rows.push(...plain(batch.columns.get(name)));
  return rows;
}

describe('a model of per-object inputs', async () => {
  const EVENTS = table(400, (event, uniform, normal) => {
    const Jet_isB = Array.from({ length: event % 4 }, () => Number(uniform() < 0.5));
    const Jet_pt = Jet_isB.map(() => 20 + 50 * uniform());
    return {
      event: 7 * event + (event >> 2),
      w: 1 + uniform(),
      Jet_isB,
      Jet_pt,
      Jet_tag: Jet_isB.map((isB) => normal() + isB),
    };
  });
  const repeated = (values) => values.flatMap((value, row) => EVENTS.Jet_pt[row].map(() => value));
  const JETS = Object.fromEntries(
    Object.entries(EVENTS).map(([name, values]) => [name, name.startsWith('Jet') ? values.flat() : repeated(values)]),
  );
  const options = { ...QUICK, variables: ['Jet_pt', 'Jet_tag'], target_variable: 'Jet_isB', weight_variable: 'w' };
  const flat = await fit(JETS, options);
  const expected = [...(await flat.score(JETS))];
  const scoring = { identifiers: [await flat.save(at('jets.json'))], names: ['score'], datafiles: [EVENTS] };
  const left = [...expected];
  const lists = EVENTS.Jet_pt.map(({ length }) => left.splice(0, length));

  test.each([undefined, 'Jet_pt > 30', 'w > 1.5'])(
    'trains on the lists as on a flat table, with the cut %s',
    async (cut) => {
      const [ofLists, ofTable] = [await fit(EVENTS, { ...options, cut }), await fit(JETS, { ...options, cut })];
      expect(ofLists.result).toEqual(ofTable.result);
      expect(await ofLists.score(EVENTS)).toEqual(await ofTable.score(JETS));
    },
  );

  test('keeps the objects of an event together where there is no event number', async () => {
    const { event: _, ...unnumbered } = EVENTS;
    const { counts } = (await fit(unnumbered, { ...options, event_variable: '__row__' })).result;
    const jetsIn = (fold) => EVENTS.Jet_pt.filter((_, row) => row % 2 === fold).flat().length;
    expect([0, 1].map((fold) => counts[fold].rows + counts[2 + fold].rows)).toEqual([jetsIn(0), jetsIn(1)]);
    expect((await fit(unnumbered, { ...options, event_variable: '__hash__' })).result.warnings).toEqual([
      expect.stringContaining('different folds'),
    ]);
  });

  test.each(['root', 'parquet'])(
    'gives a list of scores for each event in a %s file, empty ones included',
    async (ending) => {
      await expert({ ...scoring, outputfile: at(`scores.${ending}`) });
      expect(await columnIn(at(`scores.${ending}`), 'score')).toEqual(lists);
    },
  );

  test('gives expressions its scores', async () => {
    await ntuple({ ...scoring, variables: ['best=max(score)'], cut: ['max(score) > 0'], outputfile: at('best.root') });
    expect(await columnIn(at('best.root'), 'best')).toEqual(
      lists.map((list) => Math.max(...list)).filter((best) => best > 0),
    );
  });

  test('is evaluated and tuned on the lists as on a flat table', async () => {
    const aucOn = async (columns) => (await evaluate({ identifiers: [flat], datafiles: [columns] })).classifiers[0].auc;
    expect(await aucOn(EVENTS)).toEqual(await aucOn(JETS));
    const tuned = async (columns, name) => {
      const { nTrees: _, ...fixed } = options;
      return (await tune({ ...fixed, datafiles: [columns], space: ['nTrees=2,4'], identifier: at(name) })).out_of_fold;
    };
    expect(await tuned(EVENTS, 'lists.json')).toEqual(await tuned(JETS, 'flat.json'));
  });

  test('refuses lists of different lengths by name', async () => {
    const Muon_pt = EVENTS.Jet_pt.map((list) => [...list, 1]);
    await expect(fit({ ...EVENTS, Muon_pt }, { ...options, variables: ['Jet_pt', 'Muon_pt'] })).rejects.toThrow(
      "'Jet_pt' and 'Muon_pt'",
    );
  });
});

test('the best candidate of an event is found wherever its candidates lie', async () => {
  const rows = table(300, (row, uniform) => ({
    event: row < 30 ? 1000 + Math.floor(row / 3) : (37 * row) % 90,
    x: uniform(),
  }));
  const best = new Map(
    rows.event.map((event) => [event, Math.max(...rows.x.filter((_, row) => rows.event[row] === event))]),
  );
  const { warnings } = await ntuple({ datafiles: [write(rows)], rankByHighest: 'x', outputfile: at('best.csv') });
  const { event, x } = readCsv(at('best.csv'));
  expect([event.length, warnings]).toEqual([100, []]);
  expect(new Map(event.map((number, row) => [Number(number), Number(x[row])]))).toEqual(best);
});

describe('the event number is found', () => {
  const { event, w: _, ...others } = blobs(200);
  test.each([
    ['PHYSLITE', { 'EventInfoAuxDyn.eventNumber': BigUint64Array.from(event, BigInt) }],
    ['Delphes', { 'Event.Number': event.map((number) => [number]), Weight_size: event.map(() => 1) }],
  ])('in %s, and in a skim of it', async (name, columns) => {
    const options = { ...QUICK, variables: ['x', 'y'] };
    const [usual, model] = [await fit({ ...others, event }, options), await fit({ ...others, ...columns }, options)];
    expect([model.result.counts, model.result.warnings]).toEqual([usual.result.counts, []]);
    await ntuple({
      datafiles: [{ ...others, ...columns }],
      variables: ['x', 'y', 'isSignal'],
      outputfile: at(`${name}.root`),
    });
    const skimmed = await teacher({ ...options, datafiles: [at(`${name}.root`)], identifier: at('skim.json') });
    expect(skimmed.counts).toEqual(usual.result.counts);
  });
});

test("the generator's weight of Delphes is offered, and its count of weights is not", async () => {
  const { w, ...others } = blobs(200);
  const columns = { ...others, 'Event.Weight': w.map((weight) => [weight]), Weight_size: w.map(() => 1) };
  const { result } = await fit(columns, { ...QUICK, variables: ['x'] });
  expect(result.warnings).toEqual([expect.stringContaining("the data has 'Event.Weight[0]'. Choose")]);
});

test('patterns choose the inputs of a training, but never its target, weight, event number or spectators', async () => {
  const { x, y, z, ...others } = blobs(200);
  const columns = { ...others, m_12: x, m_13: y, mass: z, label: x.map(String) };
  const variablesOf = async (options) => (await fit(columns, { ...QUICK, weight_variable: 'w', ...options })).variables;
  expect(await variablesOf({ variables: ['m_*'] })).toEqual(['m_12', 'm_13']);
  expect(await variablesOf({ variables: ['*'], spectators: ['mass'] })).toEqual(['m_12', 'm_13']);
  expect(await variablesOf({ variables: ['m_12*m_13'] })).toEqual(['m_12*m_13']);
  await expect(variablesOf({ variables: ['pt_*'] })).rejects.toThrow('pt_*');
});
