// The application's functions as C calls them. koffi runs each on the event loop, while the library's thread waits.
import * as koffi from "koffi";
import { Feature } from "./feature";
import { callbacks, type Fields, type Pointer } from "./native";
import type { ClientOptions } from "./options";

/** Runs a function after C has its answer, so that it may end the process, and what it throws is an uncaught exception. */
export const later = (call: () => void): void => void setImmediate(call);

type OnEvent = (seat: Pointer, kind: number, isHeld: number, message: string) => void;

/** One client's callbacks. They must be released after the client has been freed, and no sooner. */
export class ClientCallbacks {
  readonly fields: Fields = {};
  #answer: bigint | null = null;

  constructor({ veto, readDongles, log }: ClientOptions, onEvent: OnEvent) {
    this.#add("onEvent", (_: Pointer, ...event: Parameters<OnEvent>) => onEvent(...event));
    if (log) {
      this.#add("onLog", (_: Pointer, line: string) => later(() => log(line)));
    }

    if (veto) {
      const failed = "the application's check of it failed.";
      this.#add("veto", (_: Pointer, feature: Pointer) => this.#ask("veto", () => veto(new Feature(feature)), failed));
    }

    if (readDongles) {
      this.#add("readDongles", () => this.#ask("readDongles", () => readDongles().join(",") || null, null));
    }
  }

  release(): void {
    Object.values(this.fields).forEach((callback) => koffi.unregister(callback as bigint));
    this.#keep(null);
  }

  #add(name: keyof typeof callbacks, call: (...values: never[]) => unknown): void {
    this.fields[name] = koffi.register(call, callbacks[name]);
  }

  #ask(name: string, question: () => string | null | undefined, ifFailed: string | null): Pointer {
    try {
      const answer: unknown = question() ?? null;
      if (answer !== null && typeof answer !== "string") {
        throw new TypeError("It must return a string or nothing, and cannot be async.");
      }

      return this.#keep(answer);
    } catch (error) {
      process.emitWarning(`Seatwarden's ${name} threw an exception: ${String(error)}`);
      return this.#keep(ifFailed);
    }
  }

  /** Keeps an answer alive until the library has copied it. The library asks one question at a time. */
  #keep(answer: string | null): Pointer {
    if (this.#answer !== null) {
      koffi.free(this.#answer);
      this.#answer = null;
    }

    if (answer !== null) {
      const bytes = Buffer.from(`${answer}\0`);
      this.#answer = koffi.alloc("uint8_t", bytes.length) as bigint;
      koffi.encode(this.#answer, "uint8_t", [...bytes], bytes.length);
    }

    return this.#answer;
  }
}
