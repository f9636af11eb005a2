// JavaScript's values on their way into the library, and its results on their way out.
import * as koffi from "koffi";
import { Code, LicensingError } from "./errors";
import { type Pointer, sw } from "./native";

const largestInt32 = 2 ** 31 - 1;

export function text(name: string, value: string | undefined): string | null {
  if (value !== undefined && (typeof value !== "string" || value.includes("\0"))) {
    throw new TypeError(`${name} must be a string without a null character.`);
  }

  return value ?? null;
}

export function list(name: string, values: readonly string[] | undefined): string | null {
  if (values !== undefined && !Array.isArray(values)) {
    throw new TypeError(`${name} must be an array of strings.`);
  }

  return text(name, values?.join(",") || undefined);
}

/** Gives 0, which the library takes for the default, if there is no value. koffi would cut off what does not fit. */
export function positive(name: string, value: number | undefined): number {
  if (value !== undefined && !(Number.isInteger(value) && value >= 1 && value <= largestInt32)) {
    throw new RangeError(`${name} must be a whole number from 1 to ${largestInt32}, not ${value}.`);
  }

  return value ?? 0;
}

export const milliseconds = (name: string, value: number | undefined): number =>
  positive(name, value === 0 ? 1 : value === undefined ? value : Math.ceil(value));

export const flag = (value: boolean | undefined): number => (value ? 1 : 0);

/** The library gives -1 for none. */
export const count = (value: number): number | undefined => (value < 0 ? undefined : value);

/** Checks the code of a call that does not wait, and so has left its message on this thread. */
export function check(code: Code): void {
  if (code !== Code.SUCCESS) {
    throw new LicensingError(code, sw.lastError());
  }
}

/** Room for results. It is outside V8's heap, where the collector could move it while the library's thread writes to it. */
export class Results {
  readonly address: bigint;

  constructor(size = 1) {
    this.address = koffi.alloc("int64_t", size) as bigint;
  }

  /** Makes a call that does not wait, and reads its one result. */
  static of<T>(call: (address: bigint) => Code, read: (results: Results) => T): T {
    const results = new Results();
    try {
      check(call(results.address));
      return read(results);
    } finally {
      results.free();
    }
  }

  pointer(index = 0): Pointer {
    return koffi.decode(this.address, index * koffi.sizeof("void *"), "void *") as Pointer;
  }

  number(type: "int32_t" | "int64_t" = "int32_t"): number {
    return Number(koffi.decode(this.address, type));
  }

  takeText(): string | undefined {
    const pointer = this.pointer();
    const value = pointer === null ? undefined : koffi.decode.string(pointer);
    sw.free(pointer);
    return value;
  }

  free(): void {
    koffi.free(this.address);
  }
}
