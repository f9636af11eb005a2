// Calls that wait. They run on the library's own threads, so neither the event loop nor Node's four pool threads are held up,
// however many checkouts are in a queue.
import * as koffi from "koffi";
import { Code, LicensingError, reasons } from "./errors";
import { callbacks, type Pointer, sw } from "./native";
import { check, Results } from "./values";

export interface Abortable {
  /** Ends the wait. The promise is then rejected with the code CANCELLED. */
  signal?: AbortSignal;
}

interface Outcome {
  code: Code;
  reason: number;
  message: string;
}

/** One call in progress. Its id is the context that C hands back to each callback. */
export interface Call {
  readonly id: bigint;
  readonly cancel: Pointer;
  readonly results: bigint;
}

export interface Details<T> extends Abortable {
  /** Reads the results of a call that has succeeded. */
  read?: (results: Results) => T;
  resultCount?: number;
  /** The client whose closing ends the wait. */
  owner?: object;
  /** Gets the arguments of the call's own callback, after the context. */
  listener?: (...values: never[]) => void;
}

interface Pending extends Pick<Details<unknown>, "listener" | "owner"> {
  settle: (outcome: Outcome) => void;
  abort: () => void;
}

const pending = new Map<bigint, Pending>();
let lastId = 0n;

// A callback from C does not keep Node running, so this timer does while any call is pending.
const keepAlive = setInterval(() => undefined, 2 ** 30).unref();

const done = koffi.register((id: bigint, code: Code, reason: number, message: string) => {
  pending.get(id)?.settle({ code, reason, message });
}, callbacks.done);

const toListener = (id: bigint, ...values: never[]) => pending.get(id)?.listener?.(...values);

/** The C functions that pass their arguments on to a call's listener. */
export const listeners = {
  onQueued: koffi.register(toListener, callbacks.onQueued),
  report: koffi.register(toListener, callbacks.report),
  onFeature: koffi.register(toListener, callbacks.onFeature),
};

export const cancelCallsOf = (owner: object): void => pending.forEach((call) => call.owner === owner && call.abort());

/** Makes one call of a function that waits, in the background. */
export async function wait<T = void>(start: (call: Call) => unknown, details: Details<T> = {}): Promise<T> {
  const { signal, listener, owner } = details;
  const id = ++lastId;
  const cancel = signal || owner ? sw.cancelNew() : null;
  const results = new Results(details.resultCount);
  const abort = () => void sw.cancelRequest(cancel);
  try {
    signal?.addEventListener("abort", abort);
    if (signal?.aborted) {
      abort();
    }

    const { code, reason, message } = await new Promise<Outcome>((settle) => {
      pending.set(id, { settle, abort, listener, owner });
      keepAlive.ref();
      check(sw.async(done, id));
      try {
        start({ id, cancel, results: results.address });
      } finally {
        // After a bad argument no call was made, and the next one must not be taken for it.
        sw.async(null, null);
      }
    });
    if (code !== Code.SUCCESS && code !== Code.SOFTLIMIT) {
      throw new LicensingError(code, message, reasons[reason]);
    }

    return details.read?.(results) as T;
  } finally {
    pending.delete(id);
    if (pending.size === 0) {
      keepAlive.unref();
    }

    results.free();
    sw.cancelFree(cancel);
    signal?.removeEventListener?.("abort", abort);
  }
}
