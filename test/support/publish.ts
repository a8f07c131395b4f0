// The sources as users get them, outside the checkout.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { relative } from 'node:path';
import { ROOT } from './run.ts';

// Without the settings that `npm test` passes down, which point at this checkout.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|PYTHONPATH$)/.test(name)));

/** Runs a script, which must succeed, and returns what it prints. */
export function shell(script, cwd) {
  try {
    return execFileSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`${script}\n${error.stdout.slice(-6000)}\n${error.stderr}`);
  }
}

/** Makes a new repository that holds the sources as they are now, and returns its URL. */
export function publish(path) {
  const filter = (file) => !/^(\.git|\.\w+_cache|node_modules|dist|toys|bench|test)$/.test(relative(ROOT, file));
  cpSync(ROOT, path, { recursive: true, filter });
  shell('git init -q; git add .; git -c user.name=test -c user.email=test@example.invalid commit -qm test', path);
  return `git+file://${path}`;
}
