// The parts of the server's JSON that the pages in Assets read. Only the type checker uses this file.

interface Pool { end: string | null; keyType: string; renewed: boolean }
interface UnusedLicense { version: string; count: number | null; firstDay: string | null; reason: string }
interface Feature {
  name: string; version: string; vendor: string; keyType: string; start: string | null; end: string | null;
  total: number; used: number; free: number; borrowed: number; reserved: number; queued: number; denied: number;
  pools: Pool[]; unusedLicenses: UnusedLicense[];
}
interface Member { number: number; address: string; role: string; up: boolean; problem: string | null }
interface Hal { self: number; servingServer: number | null; members: Member[] }
interface Denial {
  time: string; vendor: string; feature: string; user: string; host: string; count: number; code: number; message: string;
}
interface Status {
  host: string; port: number; version: string; time: string; started: string; serving: boolean; namesLeftOut: boolean;
  hal: Hal | null; features: Feature[]; denials: Denial[]; warnings: string[]; setupWarnings: string[];
}

interface Client {
  id: number | null; user: string; host: string; address: string; count: number; since: string; until: string | null;
  project: string; sharedOn: string | null; idleSince: string | null; keptUntil: string | null;
}
interface ClientRow { feature: string; version: string; vendor: string; kind: string; position: number | null; client: Client }
interface ClientPage { page: number; pages: number; total: number; rows: ClientRow[]; namesLeftOut: boolean }
interface Chart { from: number; to: number; step: number; points: { time: number; used: number; total: number }[] }

interface Waits { count: number; medianSeconds: number; p95Seconds: number; longestSeconds: number }
interface Use {
  capacity: number; peak: number; hours: number; hoursFull: number; seatHours: number;
  levels: { seats: number; hours: number }[]; week: { mean: number; peak: number }[];
}
interface Requests {
  checkouts: number; waits: Waits; refusals: number; refusedAndLeft: number; leftTheQueue: number; stillWaiting: number;
}
interface UserReport { name: string; checkouts: number; seatHours: number; refusals: number; waits: number; waitSeconds: number }
interface FeatureReport {
  vendor: string; name: string; use: Use; requests: Requests; users: UserReport[];
  replay: { summary: string; assumptions: string[] } | null;
}
interface DemandReport { from: string; to: string; hasNames: boolean; features: FeatureReport[]; notes: string[] }

interface ChargeTotal { name: string; seatHours: number; amount: number | null }
interface ChargeLine extends ChargeTotal { vendor: string; feature: string; share: number }
interface ChargeReport { from: string; to: string; currency: string; lines: ChargeLine[]; totals: ChargeTotal[]; notes: string[] }

interface AuditEntry {
  time: string; server: number; who: string; role: string; address: string; client: string; action: string; subject: string;
  ok: boolean; result: string; changes: string[];
}
interface AuditReport { entries: AuditEntry[]; hasMore: boolean }
