// npm's `prepare`. In a global install from a git URL, npm leaves out the tools that the build needs.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const node = (...args) => execFileSync(process.execPath, args, { stdio: 'inherit' });

if (!existsSync('node_modules/assemblyscript')) {
  node(process.env.npm_execpath, 'ci', '--global=false', '--prefix=.', '--include=dev', '--ignore-scripts');
}
node('scripts/build.js', '--types');
