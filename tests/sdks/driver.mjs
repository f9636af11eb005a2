// The driver of run.py for Node.
import { on, EventEmitter } from "node:events";
import { createReadStream, readFileSync, writeFileSync, writeSync } from "node:fs";
import { createInterface } from "node:readline";
import { activate, Client, deactivate, LicensingError, refresh, refreshFile } from "seatwarden";

const clients = {};
const seats = {};
const events = {};
const logs = {};

const verbs = {
  new(name, ...pairs) {
    const given = Object.fromEntries(pairs.map((pair) => pair.split(/=(.*)/)));
    const log = new EventEmitter();
    clients[name] = new Client(readFileSync("acme.pub", "utf8"), {
      storeDirectory: given.store,
      activationUrl: given.url,
      licensePath: given.path,
      allowBorrow: "borrow" in given,
      ignoreEnvironment: "noenv" in given,
      trials: given.trial ? [{ feature: given.trial, uses: 3, allowVirtualMachine: true }] : [],
      customHostIds: given.custom ? [given.custom] : [],
      readDongles: () => (given.dongle ? [given.dongle] : []),
      veto: (feature) => (feature.name === given.veto ? `not für ${feature.name}` : null),
      log: (line) => log.emit("line", line),
    });
    events[name] = on(clients[name], "seat");
    logs[name] = on(log, "line");
  },
  close: (client) => clients[client].close(),
  async checkout(client, name, feature, count, version, mode) {
    const cancel = new AbortController();
    seats[name] = await clients[client].checkout(feature, {
      count: Number(count),
      version,
      queue: mode !== "now",
      queueTimeoutMs: mode === "timeout" ? 200 : undefined,
      onQueued: () => (mode === "cancel" ? cancel.abort() : mode.startsWith("free:") && seats[mode.slice(5)].close()),
      signal: cancel.signal,
    });
  },
  async all(client, first, feature, count, second, other, otherCount) {
    const wanted = [{ feature, count: Number(count) }, { feature: other, count: Number(otherCount) }];
    [seats[first], seats[second]] = await clients[client].checkoutAll(wanted);
  },
  seat(name) {
    const seat = seats[name];
    return {
      name: seat.feature.name, licensee: seat.feature.licensee, options: seat.feature.term("OPTIONS"), source: seat.source,
      count: seat.count, held: seat.isHeld, soft: seat.isAboveSoftLimit, dependencies: seat.dependencies.length,
      place: seat.place, seats: seat.totalSeats, paid: seat.paidUntil, uses: seat.trialUsesLeft,
    };
  },
  checkin: (seat, count) => seats[seat].checkin(Number(count)),
  idle: (seat, isIdle) => seats[seat].setIdle(isIdle === "true"),
  free: (seat) => seats[seat].close(),
  async event(client) {
    const [{ kind, isHeld, message, seat }] = (await events[client].next()).value;
    return { kind, held: isHeld, message, seat: Object.keys(seats).find((name) => seats[name] === seat) };
  },
  log: async (client) => ({ line: (await logs[client].next()).value[0] }),
  explain: async (client, feature) => ({ source: (await clients[client].explain(feature)).find((one) => !one.code).source }),
  features: async (client) => ({ names: (await clients[client].listFeatures()).map((one) => one.name).sort() }),
  hostids: async (client) => ({ ids: await clients[client].listHostIds() }),
  async borrow(client, feature, hours) {
    return { hours: Math.round(((await clients[client].borrow(feature, Number(hours))) - Date.now()) / 3_600_000) };
  },
  return: (client, feature) => clients[client].returnBorrowed(feature),
  resetclock: async (client) => ({ left: await clients[client].resetClockCheck() }),
  async license(client, name) {
    const { seatsInUse, trialUsesLeft, paidUntil, validUntil, feature, ...rest } = await clients[client].getLicense(name);
    return { ...rest, used: seatsInUse, uses: trialUsesLeft, paid: paidUntil, valid: validUntil, name: feature?.name };
  },
  activate: (client, key) => clients[client].activate(key),
  deactivate: (client) => clients[client].deactivate(),
  refresh: async (client) => ({ changed: await clients[client].refresh() }),
  fetch: async (url, key, hostIds, file) => writeFileSync(file, await activate(url, key, { hostIds })),
  giveback: (url, key, hostIds) => deactivate(url, key, { hostIds }),
  refreshtext: async (file) => ({ text: await refresh(readFileSync(file, "utf8")) }),
  refreshfile: async (file) => ({ changed: await refreshFile(file) }),
};

// Under Wine, process.stdin and process.stdout cannot open a pipe of Linux.
for await (const line of createInterface({ input: createReadStream("", { fd: 0 }) })) {
  const [verb, ...words] = line.split("\t");
  let answer;
  try {
    answer = (await verbs[verb](...words)) ?? {};
  } catch (error) {
    if (!(error instanceof LicensingError)) {
      throw error;
    }

    answer = { code: error.code, reason: error.reason, message: error.message };
  }

  const fields = Object.entries(answer).map(([name, value]) => `${name}=${value ?? ""}`.replaceAll("\n", " "));
  writeSync(1, `${fields.join("\t")}\n`);
}
