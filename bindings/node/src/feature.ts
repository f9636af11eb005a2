import { type Pointer, sw } from "./native";
import { Results } from "./values";

const readTerm = (feature: Pointer, name: string) =>
  Results.of((value) => sw.featureTerm(feature, name, value), (results) => results.takeText());

/** The terms of one license. They are a copy, which outlasts the seat. Days are written YYYY-MM-DD. */
export class Feature {
  readonly name: string;
  readonly version: string;
  readonly uniqueId: string;
  readonly licensee: string | undefined;
  /** The last valid day. */
  readonly end: string | undefined;
  readonly maintenanceEnd: string | undefined;
  readonly #terms: Map<string, string | undefined>;

  /** @internal */
  constructor(handle: Pointer) {
    const names = ["FEATURE", "UNIQUEID", ...(readTerm(handle, "DIRECTIVES")?.split("\n") ?? [])];
    this.#terms = new Map(names.map((name) => [name, readTerm(handle, name)]));
    this.name = this.term("FEATURE") ?? "";
    this.version = this.term("VERSION") ?? "";
    this.uniqueId = this.term("UNIQUEID") ?? "";
    this.licensee = this.term("LICENSEE");
    this.end = this.term("END");
    this.maintenanceEnd = this.term("MAINTENANCE_END");
  }

  /** A directive's value as the license has it, such as term("DATA"). Repeated ones are on lines of their own. */
  term(name: string): string | undefined {
    if (!this.#terms.has(name.toUpperCase())) {
      throw new RangeError(`There is no directive '${name}'.`);
    }

    return this.#terms.get(name.toUpperCase());
  }
}
