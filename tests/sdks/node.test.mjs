// What only Node's package must get right. It needs no server: its licenses are trials, and its waits are for a silent port.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once, setMaxListeners } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { Worker } from "node:worker_threads";
import { Client, Code } from "seatwarden";

const key = readFileSync(process.env.VENDOR_KEY, "utf8");
const storeDirectory = mkdtempSync(join(tmpdir(), "störe"));
const options = { storeDirectory, ignoreEnvironment: true, trials: [{ feature: "demo", days: 9, allowVirtualMachine: true }] };
after(() => rmSync(storeDirectory, { recursive: true }));

const prologue = `const client = new (require("seatwarden").Client)(${JSON.stringify(key)}, ${JSON.stringify(options)});`;

test("calls that wait hold up neither the event loop nor the thread pool", async (t) => {
  const silent = createServer().listen(0, "127.0.0.1").unref();
  await once(silent, "listening");
  const connected = once(silent, "connection");
  const client = new Client(key, { ...options, licensePath: `${silent.address().port}@127.0.0.1` });
  t.after(() => client.close());
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);

  const waits = Array.from({ length: 30 }, () => client.checkout("solver", { queue: true, signal: stop.signal }).catch((e) => e));
  const [socket] = await connected;
  await readFile(process.env.VENDOR_KEY);
  stop.abort();

  assert.deepEqual(new Set((await Promise.all(waits)).map((error) => error.code)), new Set([Code.CANCELLED]));
  socket.destroy();
  silent.close();
});

test("each of many errors at once has its own message", async () => {
  const client = new Client(key, options);
  const names = Array.from({ length: 100 }, (_, index) => `feature${index}x`);

  const errors = await Promise.all(names.map((name) => client.returnBorrowed(name).catch((error) => error)));

  errors.forEach((error, index) => assert.ok(error.message.includes(names[index]), error.message));
  await client.close();
});

test("mistakes are errors, and spoil no later call", async () => {
  const client = new Client(key, options);
  await assert.rejects(client.checkout("demo", { count: 0 }), RangeError);
  await assert.rejects(client.checkout("demo", { count: 2 ** 32 + 1 }), RangeError);
  await assert.rejects(client.checkout("demo", { version: 2 }), TypeError);
  await assert.rejects(client.checkout("demo", "9.0"), TypeError);
  await assert.rejects(client.getLicense("demo", "9.0"), TypeError);
  assert.throws(() => new Client(key, { activationURL: "" }), /no option 'activationURL'/);
  await assert.rejects(client.checkout("demo\0"), TypeError);
  await assert.rejects(client.checkoutAll("demo"), TypeError);
  await assert.rejects(client.checkoutAll([]), { code: Code.INVALID_PARAMETER });
  assert.throws(() => new Client("junk"), { code: Code.BAD_KEY, name: "LicensingError" });

  const seat = await client.checkout("demo");

  assert.equal(Math.round((seat.expiresAt - Date.now()) / 86_400_000), 9);
  await client.close();
  assert.equal(seat.isHeld, false);
  await assert.rejects(client.checkout("demo"), /closed/);
});

for (const [ending, status] of [["", 0], ["process.exit(7)", 7], ["throw new Error()", 1]]) {
  test(`a program that never closes ends by '${ending}'`, () => {
    const run = spawnSync(process.execPath, ["-e", `${prologue} client.checkout("demo").then(() => { ${ending} })`]);

    assert.equal(run.status, status, `${run.signal} ${run.stderr}`);
  });
}

test("a worker thread is refused, since terminating it would crash the process", async () => {
  const [error] = await once(new Worker(prologue, { eval: true }), "error");

  assert.match(error.message, /main thread/);
});

test("closing cancels a call that waits", async () => {
  const silent = createServer((socket) => socket.unref()).listen(0, "127.0.0.1").unref();
  await once(silent, "listening");
  const client = new Client(key, { ...options, activationUrl: `http://127.0.0.1:${silent.address().port}` });
  const activation = assert.rejects(client.activate("key"), { code: Code.CANCELLED });

  await client.close();

  await activation;
});
