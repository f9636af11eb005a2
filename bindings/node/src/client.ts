import { EventEmitter } from "node:events";
import { ClientCallbacks, later } from "./callbacks";
import { type Abortable, type Call, cancelCallsOf, type Details, listeners, wait } from "./calls";
import type { Code } from "./errors";
import { Feature } from "./feature";
import { type LicenseInfo, takeLicense } from "./license";
import { type Pointer, sw } from "./native";
import type { CheckoutOptions, ClientOptions, FeatureRequest, WantedOptions } from "./options";
import { checkoutFields, clientFields, requestFields } from "./options";
import { eventKinds, Seat, SeatCollection, type SeatEvent, type Source, sources } from "./seat";
import { checkOptions, positive, required, Results, text } from "./values";

/** What one place has to offer. The code is SUCCESS if it has the feature. */
export interface SourceReport {
  source: Source;
  place: string;
  code: Code;
  message: string;
}

const open = new Set<Client>();

// A program that forgets to close, or calls process.exit, still gives its seats back. There is no event loop left to block.
process.once("exit", () => open.forEach((client) => client.freeSeatsNow()));

/** Takes seats for one vendor. It emits "seat" when something happens to one of them, and does not keep Node running. */
export class Client extends EventEmitter<{ seat: [SeatEvent] }> implements AsyncDisposable {
  readonly #seats = new Map<Pointer, Seat>();
  readonly #callbacks: ClientCallbacks;
  readonly #handle: Pointer;
  #closing: Promise<void> | undefined;

  /** @param vendorKey The text of the vendor's .pub file. */
  constructor(vendorKey: string, options: ClientOptions = {}) {
    super();
    const fields = clientFields(vendorKey, options);
    this.#callbacks = new ClientCallbacks(options, (handle, kind, isHeld, message) => {
      const event = { seat: this.#seatOf(handle), kind: eventKinds[kind] ?? "lost", isHeld: isHeld !== 0, message };
      later(() => {
        if (!this.#closing && !event.seat.isClosed) {
          this.emit("seat", event);
        }
      });
    });
    try {
      const given = { ...fields, ...this.#callbacks.fields };
      this.#handle = Results.of((client) => sw.clientNew(given, client), (results) => results.pointer());
    } catch (error) {
      this.#callbacks.release();
      throw error;
    }

    open.add(this);
  }

  /** Takes a seat from the first source that has one, or rejects with a LicensingError. */
  checkout(feature: string, options: CheckoutOptions = {}): Promise<Seat> {
    return this.#wait(
      (call) => sw.checkout(this.#open(), required("feature", feature), checkoutFields(options, call), call.results),
      { ...queueing(options), read: (results) => this.#seatOf(results.pointer()) },
    );
  }

  /** Takes several features, all or none, and holds none of them while it waits. A name alone asks for one seat. */
  async checkoutAll(
    features: readonly (FeatureRequest | string)[],
    options: Omit<CheckoutOptions, "count"> = {},
  ): Promise<SeatCollection> {
    const wanted = features.map(requestFields);
    const start = (call: Call) =>
      sw.checkoutAll(this.#open(), wanted, wanted.length, checkoutFields(options, call), call.results);
    return this.#wait(start, {
      ...queueing(options),
      resultCount: wanted.length + 1,
      read: (results) => SeatCollection.from(wanted, (_, index) => this.#seatOf(results.pointer(index))) as SeatCollection,
    });
  }

  /** Says what each source has, in the order of the search, without taking a seat. */
  explain(feature: string, options: WantedOptions = {}): Promise<SourceReport[]> {
    const reports: SourceReport[] = [];
    const listener = (source: number, place: string, code: Code, message: string) =>
      reports.push({ source: sources[source] ?? "local", place, code, message });
    return this.#wait(
      (call) => sw.explain(this.#open(), required("feature", feature), checkoutFields(options, call), listeners.report, call.id),
      { signal: options.signal, listener, read: () => reports },
    );
  }

  /** The licenses in files and on servers that this machine could use today. */
  listFeatures({ signal }: Abortable = {}): Promise<Feature[]> {
    const features: Feature[] = [];
    return this.#wait((call) => sw.listFeatures(this.#open(), call.cancel, listeners.onFeature, call.id), {
      signal,
      listener: (feature: Pointer) => features.push(new Feature(feature)),
      read: () => features,
    });
  }

  /** The ids that a license for this machine can be locked to, best first, each as "TYPE=value". */
  listHostIds(): Promise<string[]> {
    return this.#wait((call) => sw.listHostIds(this.#open(), call.results), {
      read: (results) => (results.takeText() ?? "").split("\n").filter(Boolean),
    });
  }

  /** Describes the license that a checkout would use, and takes no seat. Having none is no error. */
  async getLicense(feature: string, options: Omit<WantedOptions, "count"> = {}): Promise<LicenseInfo> {
    const [name, version] = [required("feature", feature), text("version", checkOptions(options, ["version", "signal"]).version)];
    return this.#wait((call) => sw.clientLicense(this.#open(), name, version, call.cancel, call.results), {
      signal: options.signal,
      read: (results) => takeLicense(results.pointer()),
    });
  }

  /** Activates a key at activationUrl, and keeps the license where this user's checkouts find it from now on. */
  activate(key: string, { signal }: Abortable = {}): Promise<void> {
    return this.#wait((call) => sw.clientActivate(this.#open(), required("key", key), call.cancel), { signal });
  }

  /** Gives back the keys that license a feature, or all that activate has activated. */
  deactivate(feature?: string, { signal }: Abortable = {}): Promise<void> {
    return this.#wait((call) => sw.clientDeactivate(this.#open(), text("feature", feature), call.cancel), { signal });
  }

  /** Fetches the present text of all activated licenses, and says whether any has changed. */
  refresh({ signal }: Abortable = {}): Promise<boolean> {
    return this.#wait((call) => sw.clientRefresh(this.#open(), call.cancel, call.results), {
      signal,
      read: (results) => results.number() !== 0,
    });
  }

  /** Takes seats along for use without the server, and says until when. */
  async borrow(feature: string, hours: number, options: WantedOptions = {}): Promise<Date> {
    const [name, length] = [required("feature", feature), positive("hours", hours)];
    return this.#wait((call) => sw.borrow(this.#open(), name, length, checkoutFields(options, call), call.results), {
      signal: options.signal,
      read: (results) => new Date(results.number("int64_t") * 1000),
    });
  }

  returnBorrowed(feature: string): Promise<void> {
    return this.#wait(() => sw.return(this.#open(), required("feature", feature)));
  }

  /** Accepts a clock that was set back, and says how many more times that is allowed. */
  resetClockCheck(): Promise<number> {
    return this.#wait((call) => sw.resetClockCheck(this.#open(), call.results), { read: (results) => results.number() });
  }

  /** Gives back all its seats, and cancels its calls. No further event is emitted. */
  close(): Promise<void> {
    cancelCallsOf(this);
    return (this.#closing ??= wait(() => sw.clientFree(this.#handle)).then(async () => {
      open.delete(this);
      this.#callbacks.release();
      await Promise.all([...this.#seats.values()].map((seat) => seat.close()));
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Freeing the client itself would wait for any callback, and that for the event loop. */
  freeSeatsNow(): void {
    cancelCallsOf(this);
    this.#seats.forEach((_, handle) => sw.seatFree(handle));
  }

  #wait<T = void>(start: (call: Call) => unknown, details: Details<T> = {}): Promise<T> {
    return wait(start, { ...details, owner: this });
  }

  #open(): Pointer {
    if (this.#closing) {
      throw new Error("The client is closed.");
    }

    return this.#handle;
  }

  /** An event may name a seat before its checkout has returned. */
  #seatOf(handle: Pointer): Seat {
    const seat = this.#seats.get(handle) ?? new Seat(handle, () => this.#seats.delete(handle));
    this.#seats.set(handle, seat);
    return seat;
  }
}

const queueing = ({ signal, onQueued }: CheckoutOptions) => ({
  signal,
  listener: (position: number) => later(() => onQueued?.(position)),
});
