// What the websocket sends, which docs/panel.md sums up, and the little that is used of Home Assistant.

export type Values = (number | null)[];
export type Spread = [Values, Values] | null;

export interface Message {
  key?: string | null;
  placeholders?: Record<string, string>;
  message: string;
}

export interface Reason {
  key: string;
  figures: Record<string, number>;
}

export interface Stretch {
  start: number;
  end: number;
  intent: string;
  reason: Reason;
}

export interface Device {
  id: string;
  name: string;
  kind: string;
  device_id: string | null;
  can_be_driven: boolean;
  run_seconds: number | null;
  highest_percent: number | null;
}

export interface Home {
  currency: string;
  carbon: { goal: "cheapest" | "balanced" | "cleanest"; price_per_kg: number | null } | null;
  sharing: { group: string | null; fee_per_kwh: number };
  spot_areas: string[];
  measures_heat: boolean;
  devices: Device[];
}

export interface Schedule {
  power_kw: Values;
  spread_kw: Spread;
  heat_kw: Values | null;
  level: Values | null;
  band_c: Spread;
  stretches: Stretch[];
}

export interface Plan {
  edges: number[];
  buy: Values;
  sell: Values;
  estimated: boolean[];
  co2: Values | null;
  load_kw: Values;
  load_spread_kw: Spread;
  grid_kw: Values;
  warnings: { name: string | null; reason: Reason }[];
  devices: Record<string, Schedule>;
}

export interface Past {
  edges: number[];
  buy: Values;
  sell: Values;
  series: Record<
    string,
    { power_kw: Values | null; planned_kw: Values; level: Values; planned_level: Values }
  >;
}

export interface Reading {
  handed_over: boolean;
  status: string;
  cause: string | null;
  problems: Message[];
  power_kw: number | null;
  level: number | null;
  manual: { ends: "time" | "unplugged" | "set_point" | "resume"; until: number | null } | null;
  override?: { kind: "charge" | "hold" | "reserve"; until: number };
  target?: { time: number; percent: number; one_off: boolean };
  run?: { finish_by: number; started: number | null };
}

export interface Live {
  time: number;
  status: "starting" | "ok" | "degraded" | "stale" | "no_plan";
  problems: Message[];
  guard: string;
  grid_kw: number | null;
  credits: string[];
  devices: Record<string, Reading>;
}

export interface Tally {
  hours: number;
  bill: number;
  bill_without: number;
  extra_wear: number;
  co2_hours: number;
  co2_kg: number;
  co2_kg_without: number;
}

export type Period = "day" | "month" | "year";
export type Tallies = Record<Period, Record<string, Tally>>;

export interface Savings {
  today: string;
  measured: Tallies;
  watched: Tallies;
  rehearsing: boolean;
}

/** The replies of the studies' actions, as far as the panel reads them. docs/studies.md has the rest. */
interface Reply {
  hours: number;
  warnings: string[];
  credit?: string | null;
}

export type Backtested = Reply &
  Record<"cost" | "self_consumption" | "no_battery" | "perfect_foresight" | "saving", number>;

export type Sizable = "solar" | "battery" | "heat_pump" | "boiler" | "heat_store";

export interface Sized extends Reply, Record<"annual_cost" | "baseline_cost" | "saving" | "capital", number> {
  sizes: Partial<Record<Sizable, number>>;
  at_limit: Sizable[];
  payback_years: number | null;
  nearby: Partial<Record<Sizable, { size: number; annual_cost: number }[]>>;
  battery: { perfect_foresight: number; backtested: number | null; days: number } | null;
}

export type Contract = { name: string; parts?: { amount: number; start?: string; end?: string }[] } & Partial<
  Record<"buy_price" | "buy_fee" | "vat_percent" | "sell_price" | "sell_fee" | "extra_per_year", number>
>;

export interface Compared extends Reply {
  present: { cost: number };
  tariffs: Record<string, { cost: number; saving: number }>;
}

export type Sides = Record<"alone" | "shared", { cost: number; peak_kw: number }> & { saving: number };

export interface Shared extends Reply, Sides {
  homes: Record<string, Sides & { settlement: number }>;
}

interface Status<Asked, Result> {
  asked?: Asked;
  done?: number;
  error?: Message;
  result?: Result;
}

export interface Studies {
  backtest: Status<{ days: number }, Backtested>;
  size: Status<
    Partial<Record<Sizable, Record<string, number>>> & { roof_m2?: number; spot_area?: string },
    Sized
  >;
  compare: Status<{ tariffs: Contract[]; spot_area?: string }, Compared>;
  share: Status<{ days: number; fee_per_kwh?: number }, Shared>;
}

export interface Parts {
  home: Home;
  plan: Plan | null;
  past: Past;
  live: Live;
  savings: Savings;
  studies: Studies;
}

export interface Head {
  homes: { id: string; title: string; state: string }[];
  config_entry_id: string | null;
}

export interface Hass {
  language: string;
  locale: { language: string; number_format: string; time_format: string; time_zone: string };
  config: { time_zone: string; unit_system: { temperature: string } };
  themes: { darkMode: boolean };
  user?: { is_admin: boolean };
  dockedSidebar: string;
  connected: boolean;
  callWS<T>(message: object): Promise<T>;
  connection: {
    subscribeMessage<T>(
      callback: (event: T) => void,
      message: object,
      options: object,
    ): Promise<() => Promise<void>>;
  };
}
