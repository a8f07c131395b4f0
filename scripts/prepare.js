// npm's `prepare`. In a global install from a git URL, npm leaves out the tools that the build needs.
import { existsSync } from 'node:fs';

if (!existsSync('node_modules/assemblyscript')) {
  console.error(
    'mva cannot be built without its dev dependencies. In a clone, run npm ci. To install from git, run\n' +
      '  npm install -g "$(npm pack --silent git+URL)"',
  );
  process.exit(1);
}
await import('./build.js');
