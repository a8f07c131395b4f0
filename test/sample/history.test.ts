// A sample carries its history, and whatever changes the meaning of an input is used or named.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { evaluate, expert, fit, importance, info, mergeMc, ntuple, teacher } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { mva, python, ROOT, scratchFolder } from '../support/run.ts';
import { blobs, readCsv, workbench } from '../training/support.ts';

const folder = scratchFolder();
const at = (name) => join(folder, name);
const { write } = workbench(folder);
const [MC, DATA] = [blobs(600), blobs(500, 2)];
const [mc, data] = [write(MC), write({ event: DATA.event, x: DATA.x, y: DATA.y, z: DATA.z })];
const count = (columns, passes) =>
  columns.x.filter((_, row) => passes(columns.x[row], columns.y[row], columns.z[row])).length;
const containing = (...texts) => texts.map((text) => expect.stringContaining(text));
const QUICK = { variables: ['x', 'y'], nTrees: 3, threads: 1 };

async function messagesOf(command, options) {
  const notices = [];
  return { ...(await command(options, { notice: (message) => notices.push(message) })), notices };
}

describe.each(['root', 'parquet'])('in a %s file', (ending) => {
  const [skimmed, merged, identifier] = [`skim.${ending}`, `merged.${ending}`, `${ending}.json`].map(at);
  const observe = (observed, more) =>
    messagesOf(evaluate, {
      identifiers: [identifier],
      datafiles: [merged],
      observed: [observed],
      outputfile: at('r.html'),
      ...more,
    });

  test('the steps are recorded, passed into the weightfile, and shown', async () => {
    writeFileSync(at('names.yaml'), 'aliases:\n  r: { expression: "hypot(x, y)", unit: cm }\n');
    await ntuple({
      datafiles: [mc],
      variables: ['*', 'r'],
      definitions: [at('names.yaml')],
      cut: ['r < 2'],
      outputfile: skimmed,
    });
    const cuts = { cut_sig: 'isSignal == 1 and z > -1', cut_bkg: 'isSignal == 0 and z > -1' };
    await mergeMc({ data_sig: [skimmed], data_bkg: [skimmed], ...cuts, weight_variable: '2 * w', output: merged });
    await teacher({ ...QUICK, variables: ['x', 'r'], datafiles: [merged], identifier });
    const { files } = await info({ files: [merged, identifier] });
    const steps = [
      { command: 'ntuple', cuts: ['r < 2'], definitions: { r: 'hypot(x, y)' }, units: { r: 'cm' } },
      { command: 'merge-mc', cuts: ['isSignal == 1', 'z > -1'], weight: '2 * w' },
    ];
    expect(files[0].tables[0].history[1]).toMatchObject({ class: 'signal', files: [mc], steps });
    expect(files[1].training.history).toEqual(files[0].tables[0].history);
    expect(mva(['info', identifier]).stdout).toMatch(/cuts: r < 2\n.*aliases: r = hypot\(x, y\)\n.*units: r in cm/);
  });

  test('real data is selected as the simulation was, and gets its computed columns', async () => {
    const { classifiers, notices, warnings } = await observe(data);
    expect(classifiers[0].observed.rows).toBe(count(DATA, (x, y, z) => Math.hypot(x, y) < 2 && z > -1));
    expect(notices).toContain('The data is selected as the simulation was: r < 2 and z > -1.');
    expect(warnings.filter((warning) => warning.includes('alike'))).toEqual([]);
  });

  test('a cut that the data cannot give, or that only the data has passed, is named', async () => {
    await ntuple({ datafiles: [data], variables: ['x', 'y'], cut: ['x > -1'], outputfile: at(`data.${ending}`) });
    expect((await observe(at(`data.${ending}`))).warnings).toEqual(
      expect.arrayContaining(
        containing("the simulation has passed the cut 'z > -1'", "the data has passed the cut 'x > -1'"),
      ),
    );
  });

  test('other readers see a plain table', (context) => {
    needs(context, 'python');
    const read =
      ending === 'root'
        ? "import uproot; t = uproot.open(given)['tree'].arrays(library='np')"
        : 'import pandas; t = pandas.read_parquet(given)';
    expect(python(`${read}\nanswer(len(t['x']))`, merged)).toBe(count(MC, (x, y, z) => Math.hypot(x, y) < 2 && z > -1));
  });
});

test('where the history is unknown, evaluate says so', async () => {
  const model = await fit(MC, { ...QUICK, weight_variable: 'w' });
  const { notices, classifiers } = await messagesOf(evaluate, {
    identifiers: [model],
    datafiles: [mc],
    observed: [data],
  });
  expect(notices).toEqual(expect.arrayContaining(containing('does not record how it was selected')));
  expect(classifiers[0].observed.rows).toBe(500);
});

describe('a recorded cut on a column whose values were replaced', async () => {
  const doubled = async (datafile, name, more) => {
    await ntuple({ datafiles: [datafile], variables: ['*', 'z=2 * z'], outputfile: at(name), ...more });
    return at(name);
  };
  const cut = async (datafile, name) => {
    await ntuple({ datafiles: [datafile], cut: ['z > -1'], outputfile: at(name) });
    return at(name);
  };
  const model = await fit(MC, { ...QUICK, weight_variable: 'w' });
  const compare = async (simulation, observed, more) => {
    const options = { identifiers: [model], datafiles: [simulation], observed: [observed], ...more };
    const { classifiers, warnings } = await evaluate(options);
    return { rows: classifiers[0].observed.rows, unlike: warnings.some((warning) => warning.includes('alike')) };
  };
  const [plain, scaled] = [await cut(mc, 'mc-cut.root'), await cut(await doubled(mc, 'mc-2.root'), 'mc-2-cut.root')];
  const scaledData = await doubled(data, 'data-2.root');

  test('is applied to data that has the same replacement', async () => {
    expect(await compare(scaled, scaledData)).toEqual({ rows: count(DATA, (_, __, z) => 2 * z > -1), unlike: false });
  });

  test('is named where only one of the two has the replacement', async () => {
    expect(await compare(scaled, data)).toEqual({ rows: 500, unlike: true });
    expect(await compare(plain, scaledData)).toEqual({ rows: 500, unlike: true });
    expect((await compare(scaled, await cut(data, 'data-cut.root'))).unlike).toBe(true);
  });

  test('does not read a later --replace', async () => {
    const { rows } = await compare(plain, data, { replace: ['z=z + 1'], spectators: ['z'] });
    expect(rows).toBe(count(DATA, (_, __, z) => z > -1));
  });

  test('and a --replace that the input has had already draws a warning', async () => {
    const { warnings } = await ntuple({ datafiles: [scaledData], replace: ['z=2*z'], outputfile: at('out.csv') });
    expect(warnings).toEqual(containing('acts twice'));
  });
});

describe('a column that an earlier step has computed', async () => {
  const skim = async (datafile, name, options) => {
    await ntuple({ datafiles: [datafile], outputfile: at(name), ...options });
    return at(name);
  };
  const inCm = await skim(mc, 'cm.root', { variables: ['*', 'r=hypot(x, y)'] });
  const inMm = await skim(mc, 'mm.root', { variables: ['*', 'r=10 * hypot(x, y)'] });
  const training = { ...QUICK, variables: ['r'], weight_variable: 'w', identifier: at('radius.json') };
  const observe = async (simulation) => {
    const model = await fit(MC, { ...QUICK, weight_variable: 'w' });
    const datafiles = [await skim(simulation, 'inner.root', { cut: ['r < 2'] })];
    const { classifiers, warnings } = await evaluate({ identifiers: [model], datafiles, observed: [data] });
    return [classifiers[0].observed.rows, warnings.filter((warning) => warning.includes('alike'))];
  };

  test('is computed for the data where a later step has cut on it', async () => {
    expect(await observe(inCm)).toEqual([count(DATA, (x, y) => Math.hypot(x, y) < 2), []]);
  });

  test('is not computed from columns that only the simulation has replaced', async () => {
    const scaled = await skim(mc, 'z-scaled.root', { replace: ['z=10 * z'], variables: ['*', 'r=abs(z)'] });
    expect(await observe(scaled)).toEqual([500, containing("the cut 'r < 2'")]);
  });

  test('draws a warning where its formula differs between files, or from that of the training', async () => {
    const UNLIKE = containing("'r' was computed as hypot(x, y)");
    expect((await teacher({ ...training, datafiles: [inCm, inMm] })).warnings).toEqual(expect.arrayContaining(UNLIKE));
    expect((await teacher({ ...training, datafiles: [inCm] })).warnings).toEqual([]);
    const score = (datafile) =>
      expert({ identifiers: [training.identifier], datafiles: [datafile], outputfile: at('out.csv') });
    expect((await score(inMm)).warnings).toEqual(UNLIKE);
    expect((await score(inCm)).warnings).toEqual([]);
    expect((await score(await skim(mc, 'renamed.root', { variables: ['r=z'] }))).warnings).toEqual([]);
  });
});

describe("a ROOT tree's own weight", () => {
  // ROOT's TTree::Draw gives this file's 400 rows a yield of 4.
  const weighted = join(ROOT, 'test/fixtures/root/treeweight_sig.root');
  const background = write({ ...MC, isSignal: MC.x.map(() => 0) });

  test('counts in merge-mc, ntuple and the teacher, and only once', async () => {
    const { outputs } = await mergeMc({ data_sig: [weighted], data_bkg: [background], output: at('weighted.root') });
    expect(outputs[0].signal.weight).toBeCloseTo(4, 5);
    const { cutflow } = await ntuple({ datafiles: [weighted], weight_variable: 3, outputfile: at('tripled.root') });
    expect(cutflow[0].weight).toBeCloseTo(12, 5);
    for (const datafiles of [[weighted, background], [at('weighted.root')]]) {
      const { counts } = await teacher({ ...QUICK, datafiles, folds: 1, identifier: at('weighted.json') });
      expect(counts.map(({ weight }) => weight)).toEqual([600, expect.closeTo(4, 5)]);
    }
  });

  test('counts once beside a friend that ntuple made from the tree', async () => {
    const total = async (friend) => {
      await ntuple({ datafiles: [weighted], variables: ['twice=2 * x'], weight_variable: 3, outputfile: at(friend) });
      const { cutflow, warnings } = await ntuple({
        datafiles: [weighted],
        friends: [at(friend)],
        variables: ['twice'],
        outputfile: at('joined.csv'),
      });
      return [cutflow[0].weight, warnings];
    };
    expect(await total('friend.root')).toEqual([expect.closeTo(12, 5), []]);
    expect(await total('friend.parquet')).toEqual([expect.closeTo(12, 5), []]);
    expect((await total('friend.csv'))[1]).toEqual(containing('counts twice'));
  });

  test('is named where the expert leaves it behind, or a chosen weight passes it over', async () => {
    const scoring = {
      identifiers: [at('weighted.json')],
      datafiles: [weighted],
      keep: ['x'],
      outputfile: at('kept.csv'),
    };
    expect((await expert(scoring)).warnings).toEqual(containing('tree weight'));
    const { warnings } = await teacher({
      ...QUICK,
      datafiles: [at('weighted.root')],
      weight_variable: '1 + x * x',
      identifier: at('w.json'),
    });
    expect(warnings).toEqual(containing('in place of the __weight__'));
  });
});

test('a third value of a two-class target is named with the other two', async () => {
  const label = MC.isSignal.map((isSignal, row) => (isSignal ? (row < 10 ? 'S' : 's') : 'b'));
  const options = {
    ...QUICK,
    datafiles: [write({ ...MC, label })],
    weight_variable: 'w',
    identifier: at('label.json'),
  };
  const { warnings } = await teacher({ ...options, target_variable: 'label', signal_class: 's' });
  expect(warnings).toEqual([expect.stringMatching(/'s' is signal, and ('S', 'b'|'b', 'S') all count as background/)]);
  expect((await teacher({ ...options, target_variable: 'label == "s"' })).warnings).toEqual([]);
});

test('a cut that is a bare quantity draws a warning in every command, and a flag does not', async () => {
  const training = { ...QUICK, datafiles: [mc], weight_variable: 'w', identifier: at('cut.json') };
  const BARE = expect.arrayContaining(containing("The cut 'z' compares nothing"));
  expect((await teacher({ ...training, cut: 'z' })).warnings).toEqual(BARE);
  expect(
    (await evaluate({ identifiers: [at('cut.json')], datafiles: [mc], outputfile: at('r.html') })).warnings,
  ).toEqual(BARE);
  expect((await mergeMc({ data_sig: [mc], data_bkg: [data], cut: 'z', output: at('cut.csv') })).warnings).toEqual(BARE);
  expect((await ntuple({ datafiles: [mc], cut: ['z'], outputfile: at('cut.csv') })).warnings).toEqual(BARE);
  expect((await ntuple({ datafiles: [mc], cut: ['isSignal'], outputfile: at('cut.csv') })).warnings).toEqual([]);
});

describe('--alias and --replace', async () => {
  const identifier = at('mass.json');
  await teacher({
    ...QUICK,
    variables: ['x', 'twice'],
    alias: ['twice=2 * y'],
    datafiles: [mc],
    weight_variable: 'w',
    identifier,
  });
  const skim = async (options) => {
    const result = await ntuple({
      datafiles: [mc],
      identifiers: [identifier],
      names: ['score'],
      outputfile: at('out.csv'),
      ...options,
    });
    return { ...result, table: readCsv(at('out.csv')) };
  };

  test('a replacement reaches variables, cuts, aliases and models, and reads the original columns', async () => {
    const { table, warnings } = await skim({ variables: ['x', 'y'], replace: ['x=y', 'y=x'], cut: ['x > 0'] });
    const expected = await skim({
      datafiles: [write({ ...MC, x: MC.y, y: MC.x })],
      variables: ['x', 'y'],
      cut: ['x > 0'],
    });
    expect(table).toEqual(expected.table);
    expect([table.x.length, warnings]).toEqual([count(MC, (_, y) => y > 0), []]);
  });

  test('a new value among the variables warns that the score has the old one', async () => {
    expect((await skim({ variables: ['y=500'] })).warnings).toEqual(containing("use --replace 'y=500'"));
    expect((await skim({ variables: ['z=500'] })).warnings).toEqual([]);
  });

  test('one that nothing uses draws a warning in every command', async () => {
    const unused = { alias: ['mas=1', 'x=2'], replace: ['pz=0'] };
    const expected = expect.arrayContaining(
      containing('--alias mas=1 has no effect', "the column 'x' comes before it", '--replace pz=0 has no effect'),
    );
    const scoring = { identifiers: [identifier], datafiles: [mc], ...unused };
    expect((await skim(unused)).warnings).toEqual(expected);
    expect((await expert({ ...scoring, outputfile: at('out.csv') })).warnings).toEqual(expected);
    expect((await evaluate({ ...scoring, outputfile: at('r.html') })).warnings).toEqual(expected);
    expect((await mergeMc({ data_sig: [mc], data_bkg: [data], output: at('out.csv'), ...unused })).warnings).toEqual(
      expected,
    );
    expect((await fit(MC, { ...QUICK, ...unused })).result.warnings).toEqual(expected);
  });

  test('an alias of the weight is in use in importance', async () => {
    const options = { identifiers: [identifier], datafiles: [mc], alias: ['half=w / 2'], weight_variable: 'half' };
    expect((await importance(options)).warnings).toEqual([]);
  });

  test('an alias that only some files need is in use', async () => {
    const renamed = write({ event: DATA.event, x: DATA.x, height: DATA.y });
    expect((await skim({ datafiles: [mc, renamed], variables: ['x', 'y'], alias: ['y=height'] })).warnings).toEqual([]);
  });

  test('a model that was trained on replaced values warns where it is given the originals', async () => {
    await ntuple({ datafiles: [mc], variables: ['*', 'x=x / 1000'], outputfile: at('scaled.root') });
    await teacher({ ...QUICK, datafiles: [at('scaled.root')], identifier: at('scaled.json') });
    const scores = async (datafile, more) => {
      const { warnings } = await expert({
        identifiers: [at('scaled.json')],
        datafiles: [datafile],
        outputfile: at('out.csv'),
        ...more,
      });
      return [warnings, readFileSync(at('out.csv'), 'utf8')];
    };
    const [silent, right] = await scores(at('scaled.root'));
    expect(silent).toEqual([]);
    expect((await scores(mc))[0]).toEqual(containing("add --replace 'x=x / 1000'"));
    expect(await scores(mc, { replace: ['x=x / 1000'] })).toEqual([[], right]);
  });
});

test('a basf2 weightfile from the teacher comes with the note of its aliases and expressions', async () => {
  const options = { variables: ['r', 'x * y'], alias: ['r=hypot(x, y)'], method: 'FastBDT', nTrees: 2 };
  const { notices } = await messagesOf(teacher, { ...options, datafiles: [mc], identifier: at('basf2.xml') });
  expect(notices).toEqual(expect.arrayContaining([expect.stringMatching(/where r = hypot\(x, y\).*'x \* y'/)]));
});

test('a basf2 weightfile keeps the aliases of its inputs', async () => {
  const options = { variables: ['r'], alias: ['r=hypot(x, y) * (x < 1 && y > -9)'], method: 'FastBDT', nTrees: 2 };
  const scoresOf = async (identifier) => {
    await teacher({ ...options, folds: 1, datafiles: [mc], identifier });
    await expert({ identifiers: [identifier], names: ['score'], datafiles: [data], outputfile: at('aliased.csv') });
    return readCsv(at('aliased.csv')).score.map(Number);
  };
  const own = await scoresOf(at('aliased.json'));
  expect(await scoresOf(at('aliased.root'))).toEqual(own.map((score) => expect.closeTo(score, 5)));
});

test('the history names the model behind a score, and a column that two models have filled draws a warning', async () => {
  const identifier = at('first.json');
  const score = (outputfile, command = expert, columns = { keep: ['*'] }) =>
    command({ identifiers: [identifier], names: ['bdt'], datafiles: [mc], outputfile, ...columns });
  const stack = (second) =>
    teacher({ ...QUICK, variables: ['bdt'], datafiles: [at('a.root'), second], identifier: at('second.json') });
  await teacher({ ...QUICK, datafiles: [mc], identifier });
  const sha256 = createHash('sha256').update(readFileSync(identifier)).digest('hex');
  await score(at('a.root'));
  await score(at('same.root'));
  await teacher({ ...QUICK, nTrees: 4, datafiles: [mc], identifier });
  await score(at('other.root'), ntuple, {});

  const scores = { bdt: { identifier, sha256, fold_mode: 'event' } };
  expect((await info({ files: [at('a.root')] })).files[0].tables[0].history[0].steps[0].scores).toEqual(scores);
  expect(mva(['info', at('a.root')]).stdout).toContain(`bdt by ${identifier} (sha256 ${sha256.slice(0, 12)}`);
  expect((await stack(at('same.root'))).warnings.join()).not.toContain('is the score of');
  expect((await info({ files: [at('second.json')] })).files[0].training.history[0].steps[0].scores).toEqual(scores);
  expect((await stack(at('other.root'))).warnings.join()).toContain("In the training sample, 'bdt' is the score of");
});
