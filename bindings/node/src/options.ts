import { type Abortable, type Call, listeners } from "./calls";
import type { Feature } from "./feature";
import { type Fields, sized, structs } from "./native";
import { checkOptions, flag, list, milliseconds, positive, required, text } from "./values";

export interface Proxy {
  url: string;
  user?: string;
  password?: string;
}

/** Lets a feature run without a license, until the first of days and uses runs out. */
export interface Trial {
  feature: string;
  days?: number;
  uses?: number;
  allowVirtualMachine?: boolean;
  allowRemoteDesktop?: boolean;
  systemClockCheck?: boolean;
}

export interface ClientOptions {
  /** Files, directories and servers, searched before those of the environment. */
  licensePath?: string;
  embeddedLicense?: string;
  /** The vendor's service, for activate. */
  activationUrl?: string;
  /** For activations and refreshes. The default follows the system and the usual variables. */
  proxy?: Proxy;
  project?: string;
  storeDirectory?: string;
  /** The UNIQUEIDs of revoked licenses. */
  blacklist?: readonly string[];
  customHostIds?: readonly string[];
  trials?: readonly Trial[];
  discover?: boolean;
  allowBorrow?: boolean;
  /** Reads no LMX_ or VENDOR_ variable. */
  ignoreEnvironment?: boolean;
  connectionTimeoutMs?: number;
  /** Returns a reason to refuse a license, or nothing to accept it. If it throws, the license is refused. */
  veto?: (feature: Feature) => string | null | undefined;
  /** Returns the ids of the dongles that are attached. */
  readDongles?: () => readonly string[];
  /** Gets a line for each checkout, refusal, event and renewal. */
  log?: (line: string) => void;
}

export interface WantedOptions extends Abortable {
  /** The application's version, as "major.minor". Without one, any license will do. */
  version?: string;
  count?: number;
}

export interface CheckoutOptions extends WantedOptions {
  /** Whether to wait when seats are short. The default follows LMX_QUEUE. */
  queue?: boolean;
  queueTimeoutMs?: number;
  /** Gets the position in the queue, counted from 1, whenever it changes. */
  onQueued?: (position: number) => void;
  /** The string that SHARE = CUSTOM compares. */
  shareCustom?: string;
}

/** One of several features that are checked out together. Without a version, that of the call counts. */
export interface FeatureRequest {
  feature: string;
  count?: number;
  version?: string;
}

/** @internal */
export const proxyFields = (proxy: Proxy | undefined): Fields => ({
  proxyUrl: text("The proxy's url", proxy?.url),
  proxyUser: text("The proxy's user", proxy?.user),
  proxyPassword: text("The proxy's password", proxy?.password),
});

const trialNames = ["feature", "days", "uses", "allowVirtualMachine", "allowRemoteDesktop", "systemClockCheck"] as const;

const clientNames = [
  "licensePath", "embeddedLicense", "activationUrl", "proxy", "project", "storeDirectory", "blacklist", "customHostIds", "trials",
  "discover", "allowBorrow", "ignoreEnvironment", "connectionTimeoutMs", "veto", "readDongles", "log",
] as const;

const checkoutNames = ["version", "count", "queue", "queueTimeoutMs", "onQueued", "shareCustom", "signal"] as const;

const trialFields = (trial: Trial): Fields => ({
  feature: required("A trial's feature", checkOptions(trial, trialNames).feature),
  days: positive("days", trial.days),
  uses: positive("uses", trial.uses),
  allowVirtualMachine: flag(trial.allowVirtualMachine),
  allowRemoteDesktop: flag(trial.allowRemoteDesktop),
  skipClockCheck: flag(trial.systemClockCheck === false),
});

/** @internal */
export const clientFields = (vendorKey: string, options: ClientOptions): Fields => sized(structs.client, {
  vendorKey: required("vendorKey", vendorKey),
  licensePath: text("licensePath", checkOptions(options, clientNames).licensePath),
  embeddedLicense: text("embeddedLicense", options.embeddedLicense),
  activationUrl: text("activationUrl", options.activationUrl),
  ...proxyFields(options.proxy),
  project: text("project", options.project),
  storeDirectory: text("storeDirectory", options.storeDirectory),
  blacklist: list("blacklist", options.blacklist),
  customHostIds: list("customHostIds", options.customHostIds),
  trials: options.trials?.length ? options.trials.map(trialFields) : null,
  trialCount: options.trials?.length ?? 0,
  discover: flag(options.discover),
  allowBorrow: flag(options.allowBorrow),
  ignoreEnvironment: flag(options.ignoreEnvironment),
  connectionTimeoutMs: milliseconds("connectionTimeoutMs", options.connectionTimeoutMs),
});

/** @internal */
export const checkoutFields = (options: CheckoutOptions, call: Call): Fields => sized(structs.checkout, {
  version: text("version", checkOptions(options, checkoutNames).version),
  shareCustom: text("shareCustom", options.shareCustom),
  count: positive("count", options.count),
  queue: options.queue === undefined ? 0 : options.queue ? 1 : 2,
  queueTimeoutMs: milliseconds("queueTimeoutMs", options.queueTimeoutMs),
  cancel: call.cancel,
  context: call.id,
  onQueued: options.onQueued ? listeners.onQueued : null,
});

/** @internal */
export function requestFields(given: FeatureRequest | string): Fields {
  const { feature, count, version } = checkOptions<FeatureRequest>(
    typeof given === "string" ? { feature: given } : given,
    ["feature", "count", "version"],
  );
  return { feature: required("feature", feature), count: positive("count", count), version: text("version", version) };
}
