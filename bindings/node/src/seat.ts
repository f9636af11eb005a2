import { wait } from "./calls";
import { Feature } from "./feature";
import { type Pointer, sized, structs, sw } from "./native";
import { check, count, flag, positive, Results } from "./values";

export const sources = ["borrow", "embedded", "local", "network", "grace", "trial"] as const;

export const eventKinds = [
  "reconnecting", "restored", "lost", "removed", "expired", "grace", "yielded", "ending-soon", "renewal-refused",
] as const;

/** Where a license comes from. */
export type Source = (typeof sources)[number];

/** News of a seat. If isHeld is false, the application should save its work and pause. */
export interface SeatEvent {
  seat: Seat;
  kind: (typeof eventKinds)[number];
  isHeld: boolean;
  message: string;
}

type Info = Record<"expiresAt" | "source" | "count" | "isHeld" | "trialUsesLeft" | "featureCount" | "isAboveSoftLimit", number>;

/** What a checkout gives. It is held until it or its client is closed, whether or not anything refers to it. */
export class Seat implements AsyncDisposable {
  readonly #handle: Pointer;
  readonly #onClosed: () => void;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(handle: Pointer, onClosed: () => void) {
    this.#handle = handle;
    this.#onClosed = onClosed;
  }

  /** False while it is lost, and once it is closed. */
  get isHeld(): boolean {
    return !this.isClosed && this.#info().isHeld !== 0;
  }

  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  get isAboveSoftLimit(): boolean {
    return this.#info().isAboveSoftLimit !== 0;
  }

  get source(): Source {
    return sources[this.#info().source] ?? "local";
  }

  /** The file, server or store that it comes from. */
  get place(): string {
    return Results.of((place) => sw.seatPlace(this.#open(), place), (results) => results.takeText() ?? "");
  }

  get count(): number {
    return this.#info().count;
  }

  /** When a borrow, grace period or trial ends. */
  get expiresAt(): Date | undefined {
    const end = this.#info().expiresAt;
    return end === 0 ? undefined : new Date(end * 1000);
  }

  get trialUsesLeft(): number | undefined {
    return count(this.#info().trialUsesLeft);
  }

  /** As in LicenseInfo, without asking anybody. */
  get paidUntil(): string | undefined {
    return this.feature.term("PAID_UNTIL");
  }

  /** The seats that its server had in all at the checkout. */
  get totalSeats(): number | undefined {
    return count(Number(this.feature.term("TOTAL_SEATS") ?? -1));
  }

  get feature(): Feature {
    return this.#featureAt(0);
  }

  /** What a token took. */
  get dependencies(): Feature[] {
    return Array.from({ length: this.#info().featureCount - 1 }, (_, index) => this.#featureAt(index + 1));
  }

  /** Gives back a part of the count. */
  checkin(count: number): Promise<void> {
    return wait(() => sw.checkin(this.#open(), positive("count", count)));
  }

  /** An idle seat may go to somebody who needs it ("yielded"), and is asked for again when the user is back ("restored"). */
  setIdle(isIdle: boolean): void {
    check(sw.seatSetIdle(this.#open(), flag(isIdle)));
  }

  /** Gives back whatever remains. */
  close(): Promise<void> {
    return (this.#closing ??= wait(() => sw.seatFree(this.#handle)).then(this.#onClosed));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #open(): Pointer {
    if (this.isClosed) {
      throw new Error("The seat is closed.");
    }

    return this.#handle;
  }

  #info(): Info {
    const info = sized(structs.seatInfo, {});
    check(sw.seatGetInfo(this.#open(), info));
    return info as Info;
  }

  #featureAt(index: number): Feature {
    return Results.of((feature) => sw.seatFeature(this.#open(), index, feature), (results) => new Feature(results.pointer()));
  }
}

/** The seats of several features, in the order in which they were asked for. Each may also be closed alone. */
export class SeatCollection extends Array<Seat> implements AsyncDisposable {
  static override readonly [Symbol.species] = Array;

  /** Whether all of them are held. */
  get isHeld(): boolean {
    return this.every((seat) => seat.isHeld);
  }

  async close(): Promise<void> {
    await Promise.all(this.map((seat) => seat.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
