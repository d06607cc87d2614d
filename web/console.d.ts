// What the console reads of the API's answers. Times are RFC 3339, and money is text.

type Child = Node | string | number | null | undefined | false | Child[];
type Tone = "plain" | "good" | "warn" | "bad" | "busy";
type Query = Record<string, string | number | boolean | null | undefined>;
type EventState = "received" | "planned" | "approved" | "announced" | "running" | "measured" | "settled" | "cancelled";
type JobState = "queued" | "running" | "done" | "failed" | "cancelled";

interface Page<T> { items: T[]; next: string | null }
interface Excerpt { header: string[]; cell: number | null; rows: { line: number; cells: string[] }[] }
interface Fault { file: string | null; line: number | null; column: string | null; message: string; remedy: string | null; excerpt?: Excerpt | null }
interface Failure { detail: string; errors?: Fault[] | null }
interface Session { name: string; role: "operator" | "viewer" | "gateway" | "member"; member: number | null; csrf: string; demo: boolean }
interface Clock { now: string; speed: number }
interface User { id: number; name: string; role: string; member: number | null; portfolio: number | null; disabled: boolean; created_at: string }
interface Token { id: number; name: string; created_at: string; revoked: boolean; token?: string }
interface AuditEntry { id: number; at: string; actor: string; action: string; subject: string; detail: string | null }
interface StoredFile { name: string; size: number }

interface Portfolio {
  id: number; name: string; version: number; timezone: string; currency: string; step_minutes: number;
  devices: number; sites: number; zones: string[]; price_ceiling: number; warnings: string[]; created_at: string;
}
interface Version { id: number; number: number; devices: number; sites: number; created_at: string; created_by: string }
interface Reading { time: string; minutes: number; kw: number }
interface Member {
  id: number; portfolio: number; site: string; zone: string; available: string;
  price_factor: number; price_ceiling: number; paused: boolean; rate: number | null; timezone: string; currency: string;
}
interface Rate { member: number; site: string; rate: number | null; monthly_rate: number | null; share: number | null; uncertainty: number | null }
interface Call {
  request: number; name: string; state: EventState; start: string; end: string;
  lowered_kwh: number; raised_kwh: number; cost: number; opted_out: boolean; signals_until: string | null;
}
interface Statement {
  id: number; member: number; site: string; request: number; name: string; start: string; settlement: number; status: string;
  requested_kwh: number | null; delivered_kwh: number | null; amount: string; total: string; currency: string;
  lines: { line: string; text: string; kwh: number | null; price_per_kwh: number | null; amount: string }[];
  has_page: boolean; created_at: string;
}

interface Ask { start: string; end: string; zone?: string | null; need: string; kw: number }
/** A request, which the console calls an event. */
interface FlexEvent {
  id: number; portfolio: number; name: string; buyer: string | null; source: string; state: EventState; revision: number;
  rows: Ask[]; start: string; end: string; notice_minutes: number; ramp_minutes: number; assessment_minutes: number;
  announce_at: string; ramp_at: string; assessed_at: string; period: string | null; plan: number | null;
  settlement: number | null; opted_out: number; baseline: string | null; baseline_approved_by: string | null;
  baseline_approved_at: string | null; replaces: number | null; cancelled_at: string | null; created_at: string;
}
interface Work { id: number; state: JobState; progress: number | null; stage: string | null; error: Failure | null; created_at: string }
interface Job extends Work { kind: string; attempts: number; finished_at: string | null; created_by: string }
interface PlanSummary {
  status: "met" | "short"; cost: number; currency: string; shortfall_kwh: number; gap: number | null; stopped_early: boolean;
  devices_called: number; sites_called: number; chance?: number; expected_kwh?: number; confidence_reached?: boolean; warnings: string[];
}
interface Plan extends Work {
  job: number; revision: number; version: number; options: Record<string, string | number | boolean>; resumes: number | null;
  summary: PlanSummary | null; approved_at: string | null; approved_by: string | null;
}
interface SettlementSummary {
  baseline: string; scheme: string; currency: string; amount: string; total: string; measured: number; flagged: number;
  planned_kwh: number; delivered_kwh: number; delivered_low_kwh: number | null; delivered_high_kwh: number | null;
  rebound_kwh: number | null; warnings: string[];
}
interface Settlement extends Work { job: number; previous: number | null; as_of: string; summary: SettlementSummary | null }
interface Signal {
  id: number; site: string; device: string; start: string; end: string; stop: string; command: string; kw: number | null;
  state: string; withdrawn_at: string | null;
}
interface Period { time: string; zone: string | null; need: string; required_kw: number; planned_kw: number; delivered_kw: number | null; unread_kw: number }
interface Delivery { called: number; measured: number; required_kwh: number; delivered_kwh: number; on_target: boolean | null; periods: Period[] }

/** Something that needs an operator. */
interface Task { title: string; tone: Tone; path: string; about: string }

interface DeviceLink {
  id: number; device: string | null; meter: string | null; host: string; port: number; unit: number; state: string;
  command: string | null; kw: number | null; power_kw: number | null; seen_at: string | null; error: string | null;
}
interface Utility { id: number; portfolio: number; settings: { name: string }; paused: boolean; answered_at: string | null; error: string | null }
interface UtilityEvent { id: number; event: string; state: string; note: string; request: number | null }
interface Offer {
  id: number; point: string; day: string; state: string; reason: string | null; error: Failure | null; request: number | null;
  powers: { isp: number; watts: number }[] | null; price: string | null; currency: string | null; expires_at: string | null;
}
interface Webhook { id: number; url: string; state: string }
interface Ven { id: number; client_id: string; revoked: boolean }

// From charts.js and Chart.js.
declare function drawChart(canvas: Element): void;
declare const Chart: { instances: Record<string, { canvas: Element; destroy(): void }> };
