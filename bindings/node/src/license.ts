import * as koffi from "koffi";
import { type Reason, reasons } from "./errors";
import { Feature } from "./feature";
import { type Pointer, structs, sw } from "./native";
import { type Source, sources } from "./seat";
import { count } from "./values";

const kinds = ["none", "trial", "perpetual", "fixed-term", "subscription"] as const;
const states = ["none", "active", "ending-soon", "renewal-overdue", "renewal-refused", "ended", "unknown"] as const;

/** What a "Your license" screen shows. Whatever does not apply is undefined. Days are written YYYY-MM-DD. */
export interface LicenseInfo {
  kind: (typeof kinds)[number];
  state: (typeof states)[number];
  /** The state as a sentence for the user. If there is no license, it says why. */
  message: string;
  /** Why the last refresh failed. */
  reason: Reason;
  licensee?: string;
  /** The last day that is paid for. */
  paidUntil?: string;
  /** The last day on which it works if nothing is renewed. */
  validUntil?: string;
  /** The seats that the server has in all. 2147483647 means unlimited. */
  seats?: number;
  seatsInUse?: number;
  trialUsesLeft?: number;
  source?: Source;
  /** Its file or server. */
  place?: string;
  feature?: Feature;
}

type Given = Record<"kind" | "state" | "reason" | "source" | "seats" | "seatsInUse" | "trialUsesLeft", number> &
  Record<"licensee" | "paidUntil" | "validUntil" | "place", string | null> & { message: string; feature: Pointer };

/** @internal */
export function takeLicense(pointer: Pointer): LicenseInfo {
  const given = koffi.decode(pointer, structs.license) as Given;
  const info = {
    kind: kinds[given.kind] ?? "none",
    state: states[given.state] ?? "none",
    message: given.message,
    reason: reasons[given.reason] ?? "other",
    licensee: given.licensee ?? undefined,
    paidUntil: given.paidUntil ?? undefined,
    validUntil: given.validUntil ?? undefined,
    seats: count(given.seats),
    seatsInUse: count(given.seatsInUse),
    trialUsesLeft: count(given.trialUsesLeft),
    source: sources[given.source],
    place: given.place ?? undefined,
    feature: given.feature === null ? undefined : new Feature(given.feature),
  };
  sw.licenseFree(pointer);
  return info;
}
