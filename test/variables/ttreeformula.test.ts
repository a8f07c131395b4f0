// The formulas of a TMVA model are computed as ROOT's TTreeFormula computes them.
import { expect, test } from 'vitest';
import { MvaError } from '../../src/core/errors.ts';
import { seededRandom } from '../../src/core/random.ts';
import { memorySource } from '../../src/io/memory.ts';
import { FUNCTION_NAMES } from '../../src/variables/functions/registry.ts';
import { planRead } from '../../src/variables/plan.ts';
import { needs } from '../support/needs.ts';
import { pyroot } from '../support/run.ts';

async function compute(expression, columns, dialect = 'TTreeFormula') {
  const plan = planRead(memorySource(columns), { variables: [{ key: 'value', expression, dialect }] });
  for await (const batch of plan.batches()) return Array.from(batch.columns.get('value').values, Number);
}

const ROW = { zero: [0], two: [2], lost: [Number.NaN], pt: [[30, 10]], tag: [[1, 0, 1]] };

// Each line has a formula, what ROOT 6.38 gives, and what mva's own language gives.
test.each([
  ['two / zero', 0, Infinity],
  ['log(zero) + log10(-two)', 0, Number.NaN],
  ['TMath::Log(zero)', -Infinity, -Infinity],
  ['sqrt(-two * 8)', 4, Number.NaN],
  ['asin(two) + acos(two) + atanh(two) + acosh(zero)', 0, Number.NaN],
  ['exp(two * 400) == exp(700)', 1, 0],
  ['sign(zero)', 1, 0],
  ['7.5 % two', 1, 1.5],
  ['7 / two', 3.5, 3.5],
  ['7 % two * 3', 1, 3],
  ['1 + 1 << two', 5, 8],
  ['two ^ 3 ^ two', 64, 512],
  ['0 < two < 3', 1, 1],
  ['1 < two < 3', 0, 1],
  ['lost == lost', 0, 1],
  ['lost && two', 1, 0],
  ['(two > 1) & two', 0, 1],
  ['pt[2] > 20', Number.NaN, 0],
  ['pt[-1]', Number.NaN, 10],
  ['zero && pt[2] > 20', 0, 0],
  ['Alt$(pt[2] > 20, -1)', -1, 0],
  ['Alt$(lost, -1)', Number.NaN, -1],
  ['Sum$(pt * tag[3])', 0, Number.NaN],
])('%s is %d in a TMVA model, and %d in ours', async (formula, inRoot, own) => {
  expect(await compute(formula, ROW)).toEqual([inRoot]);
  expect(await compute(formula, ROW, null)).toEqual([own]);
});

test.each([
  ['two >> 1 > zero', "ROOT groups '>' beside '>>' in an irregular way"],
  ['zero < two <= 3', "ROOT groups '<' beside '<=' in an irregular way"],
  ['Sum$(pt * tag)', 'These lists differ in length'],
  ['Sum$(tag + Alt$(pt, 0))', 'Alt$ only to single values'],
])('%s is refused', async (formula, message) => {
  await expect(compute(formula, ROW)).rejects.toThrow(message);
});

/** For each table and formula, ROOT's value in each row. It is null where ROOT refuses the formula, or crashes. */
function inRoot(tables) {
  const code = `
import ROOT
ROOT.gErrorIgnoreLevel = ROOT.kFatal
ROOT.gInterpreter.Declare('''
#include <csetjmp>
#include <csignal>
sigjmp_buf crashed;
std::string values(TTree* tree, const char* text) {
  TTreeFormula formula("formula", text, tree);
  if (formula.GetNdim() == 0) return "";
  signal(SIGFPE, [](int) { siglongjmp(crashed, 1); });
  std::string all;
  for (volatile int row = 0; row < tree->GetEntries(); row = row + 1) {
    tree->GetEntry(row);
    formula.GetNdata();
    if (sigsetjmp(crashed, 1)) all += "crash ";
    else all += Form("%.17g ", formula.EvalInstance(0));
  }
  return all;
}''')
import numpy as np
results = []
for table in given:
    tree = ROOT.TTree('tree', '')
    holders = {}
    for name, column in table['columns'].items():
        if isinstance(column[0], list):
            holders[name] = ROOT.std.vector('double')()
            tree.Branch(name, holders[name])
        else:
            holders[name] = np.zeros(1, 'int64' if name == 'big' else 'float64')
            tree.Branch(name, holders[name], name + ('/L' if name == 'big' else '/D'))
    for row in zip(*table['columns'].values()):
        for (name, holder), value in zip(holders.items(), row):
            if isinstance(value, list):
                holder.clear()
                for element in value: holder.push_back(float(element))
            else: holder[0] = int(value) if name == 'big' else float(value)
        tree.Fill()
    results.append([str(ROOT.values(tree, formula)).split() for formula in table['formulas']])
    tree.ResetBranchAddresses()
answer(results)`;
  const asText = (value) => (typeof value === 'object' ? Array.from(value, asText) : String(value));
  const given = tables.map(({ columns, formulas }) => ({
    columns: Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, asText(values)])),
    formulas,
  }));
  const read = (word) => (word === 'crash' ? null : Number(word.replace('inf', 'Infinity')));
  return pyroot(code, given).map((table) => table.map((words) => (words.length > 0 ? words.map(read) : null)));
}

const EDGES = [0, 1, -1, 0.5, -0.5, 2, -3, 2.5, -2.5, 3.5, 7.9, 65, 701, -701, 800, 1e-300, 3e9, -3e9, 1e19, 1e300];
EDGES.push(-1e300, Infinity, -Infinity, Number.NaN);
const OPERATORS = '+ - * / % ^ ** < <= > >= == != && || & | << >>'.split(' ');
const TMATH =
  `Abs Sqrt Exp Log Log2 Log10 Sin Cos Tan ASin ACos ATan ATan2 SinH CosH TanH ASinH ACosH ATanH Power Sq Hypot
  Floor Ceil Max Min Sign Finite IsNaN Erf Erfc`.split(/\s+/);

function edgeTable() {
  const names = new Set([...FUNCTION_NAMES, ...TMATH.map((name) => `TMath::${name}`), 'std::abs', 'std::sqrt']);
  // These take or give a C++ int, and loop for ever on a huge angle. They have a table of their own.
  for (const name of ['TMath::Nint', 'TMath::Prob', 'TVector2::Phi_mpi_pi']) names.delete(name);
  return {
    columns: { x: EDGES.flatMap((x) => EDGES.map(() => x)), y: EDGES.flatMap(() => EDGES) },
    formulas: [
      ...OPERATORS.map((operator) => `x${operator}y`),
      ...['-x', '!x', 'x?y:2', 'x^2', 'pi*x', 'TMath::Pi()*x', '7/2+x', '0x10+x'],
      ...[...names].flatMap((name) => (name.endsWith('$') ? [] : [`${name}(x)`, `${name}(x,y)`])),
    ],
  };
}

function moderateTable() {
  const values = [0, -1, 0.3, 0.5, 1.5, 2.5, -2.5, 1, 2, 3, Math.PI, -Math.PI, 7.9, 30, 100, 1400, -50];
  const x = values.flatMap((value) => values.map(() => value));
  return {
    columns: { x, y: values.flatMap(() => values), big: BigInt64Array.from(x, (_, i) => 2n ** 53n + BigInt(i)) },
    formulas: ['TMath::Nint(x)', 'TMath::Prob(x,y)', 'TMath::Prob(x,3)', 'TVector2::Phi_mpi_pi(x-y)', 'big%2', 'big&3'],
  };
}

function listTable() {
  const random = seededRandom(3, 'lists');
  const pick = (items) => items[Math.floor(random() * items.length)];
  const rows = (draw) => Array.from({ length: 150 }, draw);
  const lists = (items) => rows(() => Array.from({ length: pick([0, 1, 2, 3, 4]) }, () => pick(items)));
  const v = lists([0, 1, 2, -4, 8, 3, 5, Number.NaN]);
  return {
    columns: {
      v,
      w: v.map((list) => list.map(() => pick([0, 10, -20, 30]))),
      k: lists([0, 0, 1, 1, 2, -1]),
      i: rows(() => pick([0, 1, 1.7, -1, -0.5, 3])),
    },
    formulas:
      `v[0] v[2]>0 !v[1] v[i] v[i]>0 v[-1] v[k[1]] v[1]/w[1] log(v[2]) i>0?v[2]:-1 i>0?-1:v[2]>0 i&&v[2]>0 i||v[2]>0
      v[1]>0||w[1]>0 Alt$(v[2],-7) Alt$(v[2]>1,-7) Alt$(v[i],-7) Alt$(v[k[1]],-7) Alt$(v[0]+w[1],i) Alt$(i?v[1]:3,-7)
      Alt$(v[2],Alt$(w[1],-3)) Alt$(v[2],0)+w[0]>0 Sum$(v) Sum$(v*w) Sum$(v/w) Sum$(v*w[1]) Sum$(v[k]) Sum$(v[k]>0) Sum$(v[2])
      Sum$(v>0&&w>0) Sum$(v)+w[1] Sum$(w/Sum$(w)) Sum$(log(v)) Length$(v) Length$(v*w) Length$(v[2]) Length$(v[k]) Length$(i)
      Max$(v) Min$(v) Max$(v*w) Max$(v[k]) Min$(v[1]) MaxIf$(v,w>0) MinIf$(v,w) MaxIf$(w,v) MaxIf$(v,i) MinIf$(v,w[1]>0)
      Sum$(v>0?w:k[1]) Sum$(w>0||v>0) v[Length$(v)-1] Entry$`.split(/\s+/),
  };
}

/** Formulas of up to five operands and few brackets, which show how operators are grouped. */
function groupingTable(count) {
  const random = seededRandom(4, 'formulas');
  const pick = (items) => items[Math.floor(random() * items.length)];
  const operand = (depth) =>
    pick(['', '', '', '', '', '-', '!']) +
    (depth < 1 && random() < 0.15
      ? `${pick(['', 'abs', 'sqrt'])}(${formula(depth + 1)})`
      : pick(['a', 'b', 'c', '2', '3']));
  const chain = (depth) =>
    Array.from({ length: pick([1, 2, 2, 3, 4]) }, () => operand(depth) + pick(OPERATORS)).join('') + operand(depth);
  const formula = (depth) => (random() < 0.1 ? `${chain(depth)}?${chain(depth)}:${formula(depth)}` : chain(depth));
  const column = () => Array.from({ length: 20 }, () => pick([0, 1, 2, 3, 5, 7, -2, 1.5, 12]));
  return {
    columns: { a: column(), b: column(), c: column() },
    formulas: Array.from({ length: count }, () => formula(0)),
  };
}

const agree = (ours, theirs) =>
  theirs === null || Object.is(ours, theirs) || ours === theirs || Math.abs(ours / theirs - 1) < 1e-10;

test('every operator and function, lists, and random formulas give the values of live ROOT', async (context) => {
  needs(context, 'root', 'sweeps');
  const tables = [edgeTable(), moderateTable(), listTable(), groupingTable(3000)];
  const [wrong, refused, compared] = [[], [], tables.map(() => 0)];
  for (const [t, results] of inRoot(tables).entries()) {
    const { columns, formulas } = tables[t];
    for (const [f, theirs] of results.entries()) {
      if (!theirs) continue;
      const ours = await compute(formulas[f], columns).catch((error) => error);
      if (ours instanceof MvaError) {
        if (!ours.message.includes('irregular way')) refused.push(`${formulas[f]}: ${ours.message}`);
        continue;
      }
      compared[t]++;
      const row = ours.findIndex((value, i) => !agree(value, theirs[i]));
      const inputs = Object.entries(columns).map(([name, values]) => `${name}=${values[row]}`);
      if (row >= 0) wrong.push(`${formulas[f]} is ${ours[row]} and not ${theirs[row]} for ${inputs.join(' ')}`);
    }
  }
  expect([...wrong, ...refused]).toEqual([]);
  expect(compared.slice(1, 3)).toEqual(tables.slice(1, 3).map(({ formulas }) => formulas.length));
  expect(compared[0]).toBeGreaterThan(95);
  expect(compared[3]).toBeGreaterThan(1500);
}, 120_000);
