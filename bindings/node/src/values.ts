// JavaScript's values on their way into the library, and its results on their way out.
import * as koffi from "koffi";
import { Code, LicensingError } from "./errors";
import { type Pointer, sw } from "./native";

const largestInt32 = 2 ** 31 - 1;

export function required(name: string, value: string): string {
  if (typeof value !== "string") {
    throw new TypeError(`${name} must be a string, not ${Object.prototype.toString.call(value)}.`);
  }

  if (value.includes("\0")) {
    throw new TypeError(`${name} has a null character.`);
  }

  return value;
}

export const text = (name: string, value: string | undefined): string | null =>
  value === undefined ? null : required(name, value);

/** Refuses what would otherwise be ignored without a word, such as a misspelt option, or a version in place of the options. */
export function checkOptions<T extends object>(options: T, known: readonly (keyof T & string)[]): T {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options must be an object, with any of: ${known.join(", ")}.`);
  }

  const unknown = Object.keys(options).find((name) => !(known as readonly string[]).includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`There is no option '${unknown}'. There are: ${known.join(", ")}.`);
  }

  return options;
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
