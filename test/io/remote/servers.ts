// Servers for the tests of remote inputs. All of them listen on loopback only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { XROOTD } from '../../support/needs.ts';

/** Starts a server on a free port, stops it after the test, and gives its address. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

/**
 * Starts a real XRootD server behind a proxy. The proxy counts the bytes that the server sends, and breaks a connection
 * whenever that count passes `breakAt`, which then grows by `breakEvery`.
 */
export async function startXrootd(folder) {
  const namespace = ['--user', '--map-user=1000', '--keep-caps', '--net'];
  const script = [process.execPath, join(import.meta.dirname, 'xrootd-server.mjs'), join(XROOTD, 'xrootd'), folder];
  const child = spawn('unshare', [...namespace, ...script], { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = once(child, 'close');
  onTestFinished(() => child.stdin.end() && ended);
  const [said] = await Promise.race([once(child.stdout, 'data'), ended]);
  if (!String(said).startsWith('ready')) throw new Error(`XRootD did not start: ${said}`);

  const proxy = { sent: 0, breaks: 0, breakAt: Infinity, breakEvery: Infinity };
  const server = createServer((client) => {
    const upstream = connect(join(folder, 'socket'));
    client.pipe(upstream);
    upstream.on('data', (bytes) => {
      const passed = bytes.subarray(0, Math.min(bytes.length, proxy.breakAt - proxy.sent));
      proxy.sent += passed.length;
      client.write(passed);
      if (passed.length === bytes.length) return;
      proxy.breaks++;
      proxy.breakAt += proxy.breakEvery;
      upstream.destroy();
    });
    upstream.on('error', () => {}).on('close', () => client.end());
    client.on('error', () => {}).on('close', () => upstream.destroy());
  });
  return Object.assign(proxy, { host: await listen(server) });
}
