import { execFile, execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, statSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { basename, delimiter, join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { nameOf } from '../../../src/io/format.ts';
import { stampOf } from '../../../src/io/records.ts';
import { needs, XROOTD } from '../../support/needs.ts';
import { MVA, ROOT, scratchFolder } from '../../support/run.ts';
import { open, range, readRows, writeRows } from '../root/tables.ts';
import { listen, startXrootd } from './servers.ts';

const folder = scratchFolder();
const NAMES = range(20, (i) => `v${i}`);
const TABLE = Object.fromEntries(NAMES.map((name, k) => [name, range(5000, (row) => Math.sin(row + k / 20))]));
const sizeOf = (name) => statSync(join(folder, name)).size;

beforeAll(async () => {
  const fields = NAMES.map((name) => ({ name, type: 'float64', list: false }));
  for (const ending of ['root', 'parquet', 'csv']) await writeRows(join(folder, `table.${ending}`), fields, TABLE);
  for (const name of ['h5py.h5', 'compressed.npz', 'lz4.feather'])
    copyFileSync(join(ROOT, 'test/fixtures/arrays', name), join(folder, name));
  copyFileSync(join(ROOT, 'test/fixtures/root/rntuple.root'), join(folder, 'rntuple.root'));
});
afterEach(() => vi.unstubAllEnvs());

const readColumn = async (url) => (await readRows(await open(url), ['v7'])).v7;

/** The answer of a web server to a request for a file of the folder, or for a range of it. */
function serveFile(request, response, { etag = '"1"', ranges = true, share = 1 } = {}) {
  const bytes = readFileSync(join(folder, basename(request.url.split('?')[0])));
  const [, first, last] = (ranges && /(\d+)-(\d+)/.exec(request.headers.range)) || [];
  const body = first ? bytes.subarray(Number(first), Number(last) + 1) : bytes;
  const range = first && { 'content-range': `bytes ${first}-${Number(first) + body.length - 1}/${bytes.length}` };
  response.writeHead(first ? 206 : 200, { etag, 'content-length': body.length, ...range });
  if (share === 1) response.end(body);
  else response.write(body.subarray(0, Math.floor(share * body.length)), () => response.destroy());
}

/** `answer` also gets the number of the request, from 0. */
async function webServer(answer = (request, response) => serveFile(request, response)) {
  let requests = 0;
  return `http://${await listen(http.createServer((request, response) => answer(request, response, requests++)))}`;
}

describe('a web server', () => {
  test.each([
    'table.root:variables',
    'rntuple.root',
    'table.parquet',
    'table.csv',
    'h5py.h5:records',
    'compressed.npz',
    'lz4.feather',
  ])('gives what the local %s holds', async (name) => {
    const [remote, local] = [await open(`${await webServer()}/${name}`), await open(join(folder, name))];
    const names = local.fields.slice(0, 3).map((field) => field.name);
    expect(await readRows(remote, names)).toEqual(await readRows(local, names));
  });

  test('may redirect, be busy for a moment, or know no ranges', async () => {
    const url = await webServer((request, response, number) => {
      if (number === 0) response.writeHead(503).end();
      else if (request.url.startsWith('/old')) response.writeHead(302, { location: '/table.root?token=a' }).end();
      else serveFile(request, response, { ranges: false });
    });
    expect(await readColumn(`${url}/old.root?a=b:variables`)).toEqual(TABLE.v7);
  });

  test.each(['table.root', 'table.csv'])('may break a connection to %s half way', async (name) => {
    let breaks = 0;
    const url = await webServer((request, response) => {
      const isLong = !request.headers.range || request.headers.range.match(/\d+/g).reduce((a, b) => b - a) > 10_000;
      serveFile(request, response, { share: isLong && breaks++ < 2 ? 0.5 : 1 });
    });
    expect([await readColumn(`${url}/${name}`), breaks > 1]).toEqual([TABLE.v7, true]);
  });

  test('that lacks the file says so at once', async () => {
    const url = await webServer((_, response, number) => response.writeHead(number === 0 ? 404 : 500).end());
    await expect(open(`${url}/gone.root`)).rejects.toThrow(/Cannot read http.*gone.root: the server answered 404/);
  });

  test('whose file changes is noticed, within a read and between runs', async () => {
    const url = await webServer((request, response, number) => serveFile(request, response, { etag: `"${number}"` }));
    await expect(readColumn(`${url}/table.parquet`)).rejects.toThrow(/changed on the server/);
    expect(await stampOf(`${url}/table.root`)).not.toBe(await stampOf(`${url}/table.root`));
  });

  test('that falls silent runs into the timeout', async (context) => {
    needs(context, 'sweeps');
    vi.stubEnv('MVA_NETWORK_TIMEOUT', '0.1');
    await expect(open(`${await webServer(() => {})}/table.root`)).rejects.toThrow(/sent nothing for 0.1 s.*4 attempts/);
  });

  test('over https must have a certificate that is trusted', async (context) => {
    needs(context, 'xrootd');
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', key, '-out', cert];
    execFileSync(join(XROOTD, 'openssl'), ['req', '-x509', '-newkey', 'ed25519', '-nodes', ...subject], {
      stdio: 'ignore',
    });
    const server = https.createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (request, response) =>
      serveFile(request, response),
    );
    const url = `https://${await listen(server)}/table.root`;
    await expect(open(url)).rejects.toThrow(/certificate.*NODE_EXTRA_CA_CERTS/);
    const { stdout } = await run(['info', url, '--ranges', '--json'], { NODE_EXTRA_CA_CERTS: cert });
    expect(JSON.parse(stdout).files[0].tables[0].columns[7].max).toBe(Math.max(...TABLE.v7));
  });
});

/** Runs the command without blocking the servers of this process. */
function run(args, env) {
  return new Promise((resolve) => {
    execFile(process.execPath, [MVA, ...args], { env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

test('the name under which a URL is recorded holds no password and no token', () => {
  const path = 'https://me:secret@host/a.root?id=7&authz=Bearer%20x&X-Amz-Signature=y';
  expect(nameOf({ path, tree: 't' })).toBe('https://…@host/a.root?id=7&authz=…&X-Amz-Signature=…:t');
});

test('a URL that cannot be used says why', async () => {
  const host = (await webServer()).slice('http://'.length);
  await expect(open(`ftp://${host}/a.root`)).rejects.toThrow(/must start with https:\/\/, http:\/\/ or root:\/\//);
  await expect(open(`http://${host}/*.root`)).rejects.toThrow(/cannot hold a pattern.*@files.txt/);
  vi.stubEnv('PATH', folder);
  await expect(open(`root://${host}//a.root`)).rejects.toThrow(/needs the program xrdcp.*Install the XRootD client/);
});

describe('a real XRootD server', { timeout: 120_000 }, () => {
  test('sends over http little more than the wanted column, also through connections that break', async (context) => {
    needs(context, 'xrootd', 'sweeps');
    const proxy = await startXrootd(folder);
    for (const name of ['table.root', 'table.parquet']) {
      Object.assign(proxy, { sent: 0, breaks: 0, breakAt: 25_000, breakEvery: 25_000 });
      expect(await readColumn(`http://${proxy.host}/${name}`)).toEqual(TABLE.v7);
      expect(proxy.breaks).toBeGreaterThan(0);
      // The column is a twentieth of the file.
      expect(proxy.sent).toBeLessThan(0.15 * sizeOf(name));
    }
  });

  test('is read over root:// after a break half way, and no copy is left behind', async (context) => {
    needs(context, 'xrootd', 'sweeps');
    const proxy = await startXrootd(folder);
    const env = { PATH: [XROOTD, process.env.PATH].join(delimiter), TMPDIR: folder };
    const copy = (name) =>
      run(
        ['ntuple', '-data', `root://${proxy.host}//${name}`, '--variables', 'v7', '-o', join(folder, 'copy.csv')],
        env,
      );
    proxy.breakAt = Math.floor(sizeOf('table.root') / 2);
    expect([(await copy('table.root:variables')).status, proxy.breaks]).toEqual([0, 1]);
    expect(await readColumn(join(folder, 'copy.csv'))).toEqual(TABLE.v7);
    expect(await copy('gone.root')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/gone.root: xrdcp says.*no such file/i),
    });
    expect(readdirSync(folder).filter((name) => name.startsWith('mva-copies'))).toEqual([]);
  });
});
