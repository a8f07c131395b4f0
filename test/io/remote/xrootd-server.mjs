// Serves a folder with XRootD, over root:// and http://. XRootD always listens on every network interface, so this script
// is started in a network namespace that has only loopback. It passes connections on from a Unix socket in the folder.
import { execFileSync, spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';

const PORT = 1094;
const READY = /:1094 initialization completed/;
const [program, folder] = process.argv.slice(2);
const settings = [`oss.localroot ${folder}`, 'all.export / r/o', `all.adminpath ${folder}`, `all.pidpath ${folder}`];
writeFileSync(join(folder, 'xrootd.cfg'), [...settings, `xrd.protocol http:${PORT} libXrdHttp.so`, ''].join('\n'));

execFileSync('ip', ['link', 'set', 'lo', 'up'], { env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` } });
const server = spawn(program, ['-c', join(folder, 'xrootd.cfg'), '-p', String(PORT), '-I', 'v4']);
let log = '';
server.stderr.on('data', (text) => {
  const wasReady = READY.test(log);
  log += text;
  if (!wasReady && READY.test(log)) relay.listen(join(folder, 'socket'), () => console.log('ready'));
});
server.on('exit', () => {
  console.log(log);
  process.exit();
});
// The test holds the other end of stdin, so the server ends with it.
process.stdin.on('end', () => server.kill('SIGKILL')).resume();
process.on('exit', () => {
  server.kill('SIGKILL');
  rmSync(join(folder, 'socket'), { force: true });
});

const relay = createServer((outer) => {
  const inner = connect(PORT, '127.0.0.1');
  outer.pipe(inner).pipe(outer);
  for (const socket of [outer, inner]) socket.on('error', () => {}).on('close', () => outer.end() && inner.end());
});
