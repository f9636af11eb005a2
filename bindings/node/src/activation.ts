// For a program that stores licenses itself, such as an installer. An application uses Client.activate.
import { type Abortable, type Call, wait } from "./calls";
import { type Fields, sized, structs, sw } from "./native";
import { type Proxy, proxyFields } from "./options";
import { flag, milliseconds, type Results, text } from "./values";

export interface ServiceOptions extends Abortable {
  /** If given, the license must be signed with it. */
  vendorKey?: string;
  proxy?: Proxy;
  /** Allows an http:// URL of another machine. */
  allowPlainHttp?: boolean;
  timeoutMs?: number;
}

export interface ActivationOptions extends ServiceOptions {
  /** Such as "ETHERNET=...,HOSTNAME=...". The default is this machine. */
  hostIds?: string;
}

export interface RefreshOptions extends ServiceOptions {
  /** Needed only if the service has moved. */
  url?: string;
}

const fields = (options: ActivationOptions & RefreshOptions, call: Call, orderId?: string): Fields => sized(structs.activation, {
  url: text("url", options.url),
  orderId: text("orderId", orderId),
  hostIds: text("hostIds", options.hostIds),
  vendorKey: text("vendorKey", options.vendorKey),
  ...proxyFields(options.proxy),
  cancel: call.cancel,
  allowPlainHttp: flag(options.allowPlainHttp),
  timeoutMs: milliseconds("timeoutMs", options.timeoutMs),
});

const readText = (results: Results) => results.takeText() ?? "";

/** Gets the text of an order's license. */
export function activate(url: string, orderId: string, options: ActivationOptions = {}): Promise<string> {
  return wait((call) => sw.activate(fields({ ...options, url }, call, orderId), call.results), {
    signal: options.signal,
    read: readText,
  });
}

/** Frees an activation, so that the order can be used on another machine. */
export function deactivate(url: string, orderId: string, options: ActivationOptions = {}): Promise<void> {
  return wait((call) => sw.deactivate(fields({ ...options, url }, call, orderId)), { signal: options.signal });
}

/** Gets the present text of an activated license. */
export function refresh(license: string, options: RefreshOptions = {}): Promise<string> {
  return wait((call) => sw.refresh(fields(options, call), text("license", license), call.results), {
    signal: options.signal,
    read: readText,
  });
}

/** Refreshes the license in a file, and says whether it has changed. */
export function refreshFile(path: string, options: RefreshOptions = {}): Promise<boolean> {
  return wait((call) => sw.refreshFile(fields(options, call), text("path", path), call.results), {
    signal: options.signal,
    read: (results) => results.number() !== 0,
  });
}
