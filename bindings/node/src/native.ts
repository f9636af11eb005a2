// seatwarden.h, declaration for declaration. The types have no names, so that several copies of this package can share koffi.
import * as koffi from "koffi";
import { existsSync } from "node:fs";
import * as path from "node:path";
import { isMainThread } from "node:worker_threads";

export type Pointer = bigint | null;
export type Fields = Record<string, unknown>;

function load(): koffi.LibraryHandle {
  // A worker can be terminated at any moment, and the library's next callback into it would then crash the process.
  if (!isMainThread) {
    throw new Error("Seatwarden must be loaded on the main thread, and not in a worker. None of its calls blocks.");
  }

  const system = `${process.platform}-${process.arch}`;
  const extension = process.platform === "win32" ? "dll" : process.platform === "darwin" ? "dylib" : "so";

  // A library cannot be loaded from inside Electron's archive. Packagers put such files in a directory beside it.
  const root = path.dirname(__dirname).replace(/\.asar(?=[\\/])/, ".asar.unpacked");
  const file = path.join(root, "native", system, `libseatwarden.${extension}`);
  if (!existsSync(file)) {
    throw new Error(`This package of Seatwarden has no library for ${system}: ${file} is missing.`);
  }

  return koffi.load(file);
}

const library = load();
const text = "str";
const number = "int32_t";
const pointer = "void *";

const callback = (result: string, ...parameters: string[]) => koffi.pointer(koffi.proto(result, parameters));

export const callbacks = {
  done: callback("void", pointer, number, number, text),
  onEvent: callback("void", pointer, pointer, number, number, text),
  veto: callback(pointer, pointer, pointer),
  readDongles: callback(pointer, pointer),
  onLog: callback("void", pointer, text),
  onQueued: callback("void", pointer, number),
  report: callback("void", pointer, number, text, number, text),
  onFeature: callback("void", pointer, pointer),
};

const trial = koffi.struct({
  feature: text, days: number, uses: number, allowVirtualMachine: number, allowRemoteDesktop: number, skipClockCheck: number,
});

const request = koffi.struct({ feature: text, count: number, version: text });

export const structs = {
  client: koffi.struct({
    size: "size_t", vendorKey: text, licensePath: text, embeddedLicense: text, project: text, storeDirectory: text,
    blacklist: text, customHostIds: text, trials: koffi.pointer(trial), trialCount: number, discover: number,
    allowBorrow: number, connectionTimeoutMs: number, context: pointer, onEvent: pointer, veto: pointer, readDongles: pointer,
    onLog: pointer, activationUrl: text, proxyUrl: text, proxyUser: text, proxyPassword: text, ignoreEnvironment: number,
  }),
  checkout: koffi.struct({
    size: "size_t", version: text, shareCustom: text, count: number, queue: number, queueTimeoutMs: "int64_t", cancel: pointer,
    context: pointer, onQueued: pointer,
  }),
  seatInfo: koffi.struct({
    size: "size_t", expiresAt: "int64_t", source: number, count: number, isHeld: number, trialUsesLeft: number,
    featureCount: number, isAboveSoftLimit: number,
  }),
  activation: koffi.struct({
    size: "size_t", url: text, orderId: text, hostIds: text, vendorKey: text, proxyUrl: text, proxyUser: text,
    proxyPassword: text, cancel: pointer, allowPlainHttp: number, timeoutMs: number,
  }),
  license: koffi.struct({
    kind: number, state: number, reason: number, source: number, seats: number, seatsInUse: number, trialUsesLeft: number,
    message: text, licensee: text, paidUntil: text, validUntil: text, place: text, feature: pointer,
  }),
};

/** Gives a struct its first field, which tells the library how large it is. */
export const sized = (type: koffi.TypeObject, fields: Fields): Fields => ({ size: koffi.sizeof(type), ...fields });

type Parameter = string | koffi.TypeObject | ReturnType<typeof koffi.inout>;

function declare<Result = number>(name: string, result: string, ...parameters: Parameter[]) {
  return library.func(name, result, parameters) as (...values: unknown[]) => Result;
}

const checkout = koffi.pointer(structs.checkout);
const activation = koffi.pointer(structs.activation);

export const sw = {
  lastError: declare<string>("sw_last_error", text),
  free: declare("sw_free", "void", pointer),
  async: declare("sw_async", "int", pointer, pointer),
  clientNew: declare("sw_client_new", "int", koffi.pointer(structs.client), pointer),
  clientFree: declare("sw_client_free", "void", pointer),
  checkout: declare("sw_checkout", "int", pointer, text, checkout, pointer),
  checkoutAll: declare("sw_checkout_all", "int", pointer, koffi.pointer(request), number, checkout, pointer),
  checkin: declare("sw_checkin", "int", pointer, number),
  seatSetIdle: declare("sw_seat_set_idle", "int", pointer, number),
  seatFree: declare("sw_seat_free", "void", pointer),
  seatGetInfo: declare("sw_seat_get_info", "int", pointer, koffi.inout(koffi.pointer(structs.seatInfo))),
  seatPlace: declare("sw_seat_place", "int", pointer, pointer),
  seatFeature: declare("sw_seat_feature", "int", pointer, number, pointer),
  featureTerm: declare("sw_feature_term", "int", pointer, text, pointer),
  explain: declare("sw_explain", "int", pointer, text, checkout, pointer, pointer),
  listFeatures: declare("sw_list_features", "int", pointer, pointer, pointer, pointer),
  listHostIds: declare("sw_list_hostids", "int", pointer, pointer),
  borrow: declare("sw_borrow", "int", pointer, text, number, checkout, pointer),
  return: declare("sw_return", "int", pointer, text),
  resetClockCheck: declare("sw_reset_clock_check", "int", pointer, pointer),
  clientActivate: declare("sw_client_activate", "int", pointer, text, pointer),
  clientDeactivate: declare("sw_client_deactivate", "int", pointer, text, pointer),
  clientRefresh: declare("sw_client_refresh", "int", pointer, pointer, pointer),
  clientLicense: declare("sw_client_license", "int", pointer, text, text, pointer, pointer),
  licenseFree: declare("sw_license_free", "void", pointer),
  activate: declare("sw_activate", "int", activation, pointer),
  deactivate: declare("sw_deactivate", "int", activation),
  refresh: declare("sw_refresh", "int", activation, text, pointer),
  refreshFile: declare("sw_refresh_file", "int", activation, text, pointer),
  cancelNew: declare<Pointer>("sw_cancel_new", pointer),
  cancelRequest: declare("sw_cancel_request", "void", pointer),
  cancelFree: declare("sw_cancel_free", "void", pointer),
};
