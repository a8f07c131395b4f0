// The friends that ROOT stores in a tree, in each way that users add them.
import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../../support/needs.ts';
import { pyroot, scratchFolder } from '../../support/run.ts';
import { open, range, readRows } from './tables.ts';

const folder = scratchFolder();

const MAKE_FILES = `import os, shutil, ROOT
os.chdir(given)
def table(name, column, first, rows=5):
    tree = ROOT.TNtuple(name, "", column)
    for i in range(rows): tree.Fill(first + i)
    return tree

with ROOT.TFile("friends.root", "recreate") as file:
    trees = [table("other", "y", 10), table("short", "s", 0, 4), table("indexed", "i", 0), table("same", "x", 50)]
    trees[2].BuildIndex("i")
    trees[0].AddFriend("same")
    file.Write()
shutil.copy("friends.root", "missing.root")
with ROOT.TFile("main.root", "recreate") as file:
    for name, friend in [("relative", "other"), ("renamed", "nick=other"), ("unequal", "short"), ("byindex", "indexed")]:
        trees.append(table(name, "x", 0))
        trees[-1].AddFriend(friend, "friends.root")
    trees += [table("absolute", "x", 0), table("lost", "x", 0), table("a", "x", 0), table("b", "y", 10)]
    trees[-4].AddFriend("other", os.path.abspath("friends.root"))
    trees[-3].AddFriend("other", "missing.root")
    trees[-2].AddFriend(trees[-1])
    trees[-1].AddFriend(trees[-2])
    file.mkdir("dir").cd()
    trees += [table("a", "x", 0), table("b", "y", 20)]
    trees[-2].AddFriend(trees[-1])
    file.Write()
os.remove("missing.root")
answer(None)`;

test('stored friends are joined by row, or left out with a warning that gives the reason', async (context) => {
  needs(context, 'root');
  const [made, moved] = [join(folder, 'made'), join(folder, 'moved')];
  mkdirSync(made);
  pyroot(MAKE_FILES, made);
  renameSync(made, moved);
  const read = async (tree) => {
    const warnings = [];
    const source = await open(`${moved}/main.root:${tree}`, { monitor: { warn: (text) => warnings.push(text) } });
    const table = await readRows(source);
    return { table, aliases: [...source.aliases.keys()], warning: warnings.find((text) => /left out/.test(text)) };
  };
  const from = (first) => range(5, (i) => first + i);
  for (const tree of ['relative', 'absolute'])
    expect((await read(tree)).table).toEqual({ x: from(0), y: from(10), 'other.x': from(50) });
  expect((await read('renamed')).aliases).toContain('nick.y');
  expect(await read('a')).toEqual({ table: { x: from(0), y: from(10) }, aliases: ['b.y'], warning: undefined });
  expect((await read('dir/a')).table).toEqual({ x: from(0), y: from(20) });
  const reasons = { unequal: /4 rows instead of 5/, byindex: /by its index/, lost: /missing.root:other.*not found/ };
  for (const [tree, reason] of Object.entries(reasons))
    expect(await read(tree)).toEqual({ table: { x: from(0) }, aliases: [], warning: expect.stringMatching(reason) });
}, 120_000);
