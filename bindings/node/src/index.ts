export { activate, deactivate, refresh, refreshFile } from "./activation";
export type { ActivationOptions, RefreshOptions, ServiceOptions } from "./activation";
export type { Abortable } from "./calls";
export { Client, type SourceReport } from "./client";
export { Code, LicensingError, type Reason } from "./errors";
export { Feature } from "./feature";
export type { LicenseInfo } from "./license";
export type { CheckoutOptions, ClientOptions, FeatureRequest, Proxy, Trial, WantedOptions } from "./options";
export { Seat, SeatCollection, type SeatEvent, type Source } from "./seat";
