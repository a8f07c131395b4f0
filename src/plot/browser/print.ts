// Prints a page to PDF with a Chromium or Chrome that is installed on the machine.
import { execFile } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MvaError } from '../../core/errors.ts';

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'microsoft-edge'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];
const TIMEOUT_MS = 10 * 60_000;
const ADVICE = 'Set CHROME_PATH to one, or write .html and print it from a browser.';

export function findBrowser(): string {
  const { CHROME_PATH, PATH = '' } = process.env;
  if (CHROME_PATH && !existsSync(CHROME_PATH)) throw new MvaError(`CHROME_PATH is ${CHROME_PATH}: no such file.`);
  const onPath = PROGRAMS.flatMap((program) => PATH.split(delimiter).map((folder) => join(folder, program)));
  const browser = CHROME_PATH || [...onPath, ...INSTALLED].find((path) => existsSync(path));
  if (!browser) throw new MvaError(`A PDF needs Chromium or Chrome, and none was found on this machine. ${ADVICE}`);
  return browser;
}

/**
 * The temporary files go into `parent`, the output's folder, because a browser that is installed as a snap cannot see
 * /tmp.
 */
export async function printPage(html: string, parent: string): Promise<Uint8Array> {
  const browser = findBrowser();
  const folder = await mkdtemp(join(resolve(parent), 'mva-print-'));
  const [page, pdf] = [join(folder, 'page.html'), join(folder, 'page.pdf')];
  const interruption = new AbortController();
  const cleanUp = (): void => {
    interruption.abort();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', cleanUp);
  try {
    await writeFile(page, html);
    const flags = [
      '--headless',
      '--disable-gpu',
      '--disable-background-networking',
      '--disable-component-update',
      '--no-first-run',
      '--no-pdf-header-footer',
      // Chromium refuses to start as root with its sandbox.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      `--user-data-dir=${join(folder, 'profile')}`,
      `--print-to-pdf=${pdf}`,
      `${pathToFileURL(page)}#print`,
    ];
    const errorOutput = await new Promise<string>((done) => {
      const limits = { timeout: TIMEOUT_MS, signal: interruption.signal, maxBuffer: 2 ** 26 };
      execFile(browser, flags, limits, (error, _, stderr) => done(stderr.trim() || (error?.message ?? '')));
    });
    if (existsSync(pdf)) return await readFile(pdf);
    const last = errorOutput.split('\n').at(-1)?.slice(0, 200) || 'it gave no reason';
    throw new MvaError(`${browser} printed no PDF: ${last}\nA working Chromium or Chrome is needed. ${ADVICE}`);
  } finally {
    process.off('exit', cleanUp);
    cleanUp();
  }
}
