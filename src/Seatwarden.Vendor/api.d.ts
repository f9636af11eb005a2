// The API as the console and the portal read it. Only the type checker uses this file.

interface Terms {
  template: string; activations?: number | null; checkInDays?: number | null; hostIdTypes?: string[] | null;
  allowDeactivation?: boolean | null; deactivations?: number | null;
}
interface Product extends Terms {
  name: string; days: number | null; prices: Record<string, number> | null; currency: string | null; hosted: boolean | null;
}
interface OrderNames { id: string; reference: string; customer: string; product: string | null }
interface OrderExtent { features: string[]; activations: number; ends: string | null; days: number | null }
interface OrderSummary extends OrderNames, OrderExtent { activationsUsed: number; disabled: boolean }
interface Machine {
  hostIds: string; activated: string; end: string | null; refreshed: string | null; released: string | null;
  worksUntil: string | null;
}
interface OrderUse extends OrderExtent {
  state: 'open' | 'ended' | 'disabled'; checkInDays: number | null; allowDeactivation: boolean; machines: Machine[];
  hosted: boolean;
}
interface Order extends OrderNames, OrderUse {
  template: string; activationsUsed: number; hostIdTypes: string[]; deactivations: number | null; deactivationsUsed: number;
  history: { time: string, actor: string, action: string, detail: string }[]; warnings: string[];
}
interface PortalOrder extends OrderUse { deactivationsLeft: number | null }
interface OfflineAnswer { hostIds: string; license: string; credential: string | null; configuration: string | null }

interface OrderEvent {
  type: string; timestamp: string; data: { reference: string | null, customer: string | null, detail: string };
}
interface Due { order: OrderSummary; day: string; hostIds: string | null }
interface Overview { endingSoon: Due[]; notCheckedIn: Due[]; refusals: OrderEvent[] }

interface UsageReceipt { reference: string; customer: string; from: string; to: string; isNew: boolean }
interface Invoice {
  reference: string; customer: string; currency: string | null; total: number; notes: string[];
  lines: { feature: string, seatHours: number, price: number | null, amount: number | null }[];
}

interface Delivery { event: OrderEvent; tries: number; nextTry: string | null; failure: string | null }
interface Webhook { number: number; url: string; waiting: number; failed: number; latest: Delivery[] }
interface Settings { webhooks: Webhook[]; accounts: { name: string, role: string, created: string }[]; secret: string | null }

interface SeatRemoval { user: string; host: string; id: number | null }
interface SeatClient extends SeatRemoval {
  state: 'holding' | 'borrowed' | 'held' | 'waiting'; feature: string; count: number; since: string; until: string | null;
}
interface SeatReport {
  feature: string; seats: number; peak: number; hours: number; hoursFull: number; checkouts: number; waits: number;
  refusals: number; replay: string | null; assumptions: string[];
}
interface SeatsView {
  features: { name: string, version: string, total: number, used: number }[]; clients: SeatClient[]; report: SeatReport[];
  note: string | null;
}
