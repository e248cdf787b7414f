import de from "./locales/de.json";
import en from "./locales/en.json";
import nl from "./locales/nl.json";
import type { Hass, Message, Reason } from "./types";

export type Key = keyof typeof en;
type Fill = Record<string, string | number>;

const LOCALES: Record<string, Record<Key, string>> = { de, en, nl };
// Home Assistant's settings for numbers, each with a language that writes them so.
const NUMBERS: Record<string, string> = {
  comma_decimal: "en-US",
  decimal_comma: "de",
  space_comma: "fr",
  quote_decimal: "de-CH",
  none: "en-US",
};

function filled(template: string, values: Fill): string {
  return template.replace(/{(\w+)}/g, (whole, name: string) => String(values[name] ?? whole));
}

export function say(language: string, key: Key, values: Fill = {}): string {
  return filled((LOCALES[language.split("-")[0] ?? ""] ?? en)[key], values);
}

/** Texts, numbers and times as one user has set them. */
export class Words {
  readonly #hass: Hass;
  readonly #formats = new Map<string, Intl.NumberFormat | Intl.DateTimeFormat>();

  /** `texts` are the integration's own translations. */
  constructor(
    hass: Hass,
    readonly texts: Record<string, string>,
    readonly currency: string,
  ) {
    this.#hass = hass;
  }

  say(key: Key, values?: Fill): string {
    return say(this.#hass.language, key, values);
  }

  text(key: string, values: Fill = {}): string {
    return filled(this.texts[`component.hearthwatt.${key}`] ?? "", values);
  }

  problem({ key, placeholders, message }: Message): string {
    return this.text(`exceptions.${key}.message`, placeholders) || message;
  }

  /** A time names its day where that differs from the time before it, or from today. */
  reason({ key, figures }: Reason): string {
    const shown: Fill = {};
    let before = Date.now() / 1000;
    for (const name of ["start", "end", "time"]) {
      const moment = figures[name];
      if (moment === undefined) continue;
      shown[name] = this.when(moment, before);
      before = moment;
    }
    for (const [name, value] of Object.entries(figures)) shown[name] ??= this.#figure(name, value);
    return this.text(`common.reason_${key}`, shown);
  }

  #figure(name: string, value: number): string {
    if (name === "percent") return this.percent(value);
    if (name === "degrees") return this.degrees(value);
    if (name === "kw") return this.kw(value);
    if (name === "cost") return this.money(value);
    if (name === "minutes") return this.amount(value, "min", 0);
    if (name === "kwh") return this.amount(value, "kWh");
    return name.endsWith("grams") ? this.amount(value, "g", 0) : this.price(value);
  }

  #format<T extends Intl.NumberFormat | Intl.DateTimeFormat>(key: object, make: () => T): T {
    const name = JSON.stringify(key);
    if (!this.#formats.has(name)) this.#formats.set(name, make());
    return this.#formats.get(name) as T;
  }

  #number(value: number, options: Intl.NumberFormatOptions): string {
    const { number_format: setting, language } = this.#hass.locale;
    const locale = setting === "system" ? undefined : (NUMBERS[setting] ?? language);
    const format = this.#format(
      options,
      () => new Intl.NumberFormat(locale, { ...options, useGrouping: setting !== "none" }),
    );
    // What rounds to nothing has no sign.
    return format.format(Math.abs(value) < 0.5 * 10 ** -(options.maximumFractionDigits ?? 2) ? 0 : value);
  }

  number(value: number, digits = 1): string {
    return this.#number(value, { maximumFractionDigits: digits });
  }

  amount(value: number, unit: string, digits = 1): string {
    return `${this.number(value, digits)}\u00a0${unit}`;
  }

  kw(value: number): string {
    return this.amount(value, "kW", Math.abs(value) < 1 ? 2 : 1);
  }

  percent(value: number): string {
    return this.#number(Math.round(value) / 100, { style: "percent" });
  }

  get degreeUnit(): string {
    return this.#hass.config.unit_system.temperature;
  }

  inUnit(celsius: number): number {
    return this.degreeUnit === "°F" ? celsius * 1.8 + 32 : celsius;
  }

  degrees(celsius: number): string {
    return this.amount(this.inUnit(celsius), this.degreeUnit);
  }

  money(value: number, digits = 2): string {
    const decimals = { minimumFractionDigits: 2, maximumFractionDigits: digits };
    return /^[A-Z]{3}$/.test(this.currency)
      ? this.#number(value, { style: "currency", currency: this.currency, ...decimals })
      : `${this.#number(value, decimals)}\u00a0${this.currency}`;
  }

  price(value: number): string {
    return this.money(value, Math.abs(value) < 0.1 ? 3 : 2);
  }

  #date(moment: number, options: Intl.DateTimeFormatOptions, language = this.#hass.locale.language): string {
    const timeZone = this.#hass.locale.time_zone === "server" ? this.#hass.config.time_zone : undefined;
    const make = () => new Intl.DateTimeFormat(language, { timeZone, ...options });
    return this.#format({ language, ...options }, make).format(moment * 1000);
  }

  clock(moment: number, short = false): string {
    const { time_format: setting, language } = this.#hass.locale;
    const usual = () =>
      new Intl.DateTimeFormat(setting === "system" ? undefined : language, { hour: "numeric" });
    const twelve = setting === "12" || (setting !== "24" && this.#format({}, usual).resolvedOptions().hour12);
    const hours = twelve
      ? ({ hour: "numeric", hourCycle: "h12" } as const)
      : ({ hour: "2-digit", hourCycle: "h23" } as const);
    return this.#date(moment, twelve && short ? hours : { ...hours, minute: "2-digit" });
  }

  weekday(moment: number, weekday: "short" | "long" = "short"): string {
    return this.#date(moment, { weekday });
  }

  minuteOfDay(moment: number): number {
    const text = this.#date(moment, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }, "en-GB");
    return Number(text.slice(0, 2)) * 60 + Number(text.slice(3));
  }

  when(moment: number, beside = Date.now() / 1000): string {
    const [day, other] = [moment, beside].map((each) => this.#date(each, { dateStyle: "short" }));
    return day === other ? this.clock(moment) : `${this.weekday(moment)}\u00a0${this.clock(moment)}`;
  }

  /** A day, a month or a year of the home's calendar, from the start of its ISO date. */
  period(name: string): string {
    if (name.length === 4) return name;
    const shape =
      name.length === 7
        ? ({ month: "long", year: "numeric" } as const)
        : ({ weekday: "short", day: "numeric", month: "short" } as const);
    return this.#date(Date.parse(name) / 1000, { ...shape, timeZone: "UTC" });
  }
}
