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
  highest_percent: number | null;
}

export interface Home {
  currency: string;
  carbon: { goal: "cheapest" | "balanced" | "cleanest"; price_per_kg: number | null } | null;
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
  power_kw: number | null;
  level: number | null;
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

export interface Backtest {
  done?: number;
  error?: Message;
  result?: Record<
    "cost" | "self_consumption" | "no_battery" | "perfect_foresight" | "saving" | "hours",
    number
  > & {
    warnings: string[];
  };
}

export interface Parts {
  home: Home;
  plan: Plan | null;
  past: Past;
  live: Live;
  savings: Savings;
  backtest: Backtest;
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
