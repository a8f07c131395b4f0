// Shell scripts that were written for basf2 run as they are.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { BASF2_PROGRAMS } from '../../cli/basf2/programs.ts';
import { allOptions } from '../../cli/flags.ts';
import { info } from '../../src/index.ts';
import { needs } from '../support/needs.ts';
import { ROOT, scratchFolder } from '../support/run.ts';
import { load } from '../variables/memory.ts';

const cwd = scratchFolder();
const { bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const env = { ...process.env, PATH: [join(cwd, 'bin'), process.env.PATH].join(delimiter) };
const shell = (script) => spawnSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8' });
const succeeds = (script) => {
  const result = shell(script);
  expect(result.status, result.stderr).toBe(0);
  return result;
};
const describeModel = async (name) => (await info({ files: [join(cwd, name)] })).files[0];
const TEACHER = "basf2_mva_teacher --datafiles output.root --treename tree --variables p 'daughter(0, p)'";

beforeAll(() => {
  mkdirSync(join(cwd, 'bin'));
  for (const [name, path] of Object.entries(bin)) symlinkSync(join(ROOT, path), join(cwd, 'bin', name));
  for (const [name, shift] of Object.entries({ signal: 0.5, background: 0 })) {
    const rows = Array.from({ length: 400 }, (_, i) => [i, Math.sin(i) + shift, Math.cos(3 * i + shift)]);
    writeFileSync(join(cwd, `${name}.csv`), ['__event__,p,daughter__bo0__cm__spp__bc', ...rows].join('\n'));
  }
  succeeds('basf2_mva_merge_mc -s signal.csv -b background.csv --signalcol isSignal');
});

test('the package installs each program, and each takes all of its flags', async () => {
  expect(Object.keys(bin)).toEqual(['mva', ...BASF2_PROGRAMS.map(({ name }) => name)]);
  for (const { load } of BASF2_PROGRAMS) {
    const command = await load();
    const spellings = Object.entries(allOptions(command)).flatMap(([name, { aliases = [] }]) => [
      `--${name}`,
      ...aliases,
    ]);
    expect(spellings).toEqual(expect.arrayContaining(command.shortenable.map((name) => `--${name}`)));
  }
});

test('the teacher trains one model on the weights as they are, and needs a method', async () => {
  succeeds(`${TEACHER} --ident one.json --target=isSignal --method FastBDT --nTrees 5 --sPlot false`);
  expect(await describeModel('one.json')).toMatchObject({ folds: [{}], options: { balance: false, nLevels: 3 } });
  expect(shell(`${TEACHER} --identifier none.json`).stderr).toContain('--method is required');
});

test('a model goes through the database, the expert and the report', async (context) => {
  needs(context, 'sweeps');
  const { stderr } = succeeds(`
    ${TEACHER} --identifier First --target_variable isSignal --method FastBDT --nTrees 5
    basf2_mva_download --identifier weightfile.root --db_identifier First
    basf2_mva_upload --identifier weightfile.root --db_identifier Second
    basf2_mva_available --identifier Second
    if basf2_mva_available --identifier Third; then exit 1; fi
    basf2_mva_info --identifiers weightfile.root
    basf2_mva_extract --identifiers weightfile.root --directory parts
    basf2_mva_expert --identifiers weightfile.root Second --datafiles output.root --treename tree --outputfile expert.root
    basf2_mva_evaluate.py -id First -train output.root -data output.root -tree tree`);
  expect(stderr).not.toContain('--names');
  const scores = await load(join(cwd, 'expert.root'));
  expect(scores.weightfile__ptroot).toEqual(scores.Second);
  expect(scores.Second_isSignal.filter(Boolean)).toHaveLength(400);
  expect(await describeModel('weightfile.root')).toMatchObject({ format: 'basf2' });
  expect(existsSync(join(cwd, 'output.zip'))).toBe(true);
});

test.for(['Fisher', 'FastBDT --nTrees 5 --purityTransformation true', 'TMVAClassification --tmva_config NTrees=5'])(
  "a model of %s, which basf2's format cannot hold, is found under the script's name",
  async (method, context) => {
    needs(context, 'sweeps');
    const { stderr } = succeeds(`
      ${TEACHER} --identifier other.xml --method ${method}
      basf2_mva_expert --identifiers other.xml --datafiles output.root --outputfile other.root`);
    expect(stderr).toContain('goes to other.xml.json');
    expect(await describeModel('other.xml.json')).toMatchObject({ folds: [{}] });
    expect((await load(join(cwd, 'other.root'))).other__ptxml).toHaveLength(800);
  },
);
