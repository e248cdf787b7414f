// Turns the plan and the last hours into the lanes of the chart. Areas are measured, and lines are planned.
import { isWarmed, signOf } from "../activity";
import type { Model } from "../feed";
import { palette } from "../styles";
import type { Device, Plan, Spread, Stretch, Values } from "../types";
import type { Curve, Figure, Point } from "./figure";

/** A value under the cursor, with its key to the chart. */
export interface Readout {
  label: string;
  text: string;
  colour: string;
  area?: boolean;
}

export interface Lane {
  id: string;
  title: string;
  figure: Figure;
  read(moment: number): Readout[];
  device?: Device;
  stretches?: Stretch[];
}

class Track {
  constructor(
    readonly edges: number[],
    readonly values: Values | null | undefined,
    readonly convert = (value: number) => value,
  ) {}

  #value(step: number): number | null {
    const value = this.values?.[step];
    return value == null ? null : this.convert(value);
  }

  /** Each value holds through its step, up to a moment. */
  steps(until = Number.POSITIVE_INFINITY): Point[] {
    return this.edges.slice(1).flatMap((end, step) => {
      const [start = end, y] = [this.edges[step], this.#value(step)];
      return start < until
        ? [
            { x: start, y },
            { x: Math.min(end, until), y },
          ]
        : [];
    });
  }

  /** Each value is that of one edge of its step. */
  course(edge: 0 | 1): Point[] {
    return this.edges.slice(1).map((_, step) => ({ x: this.edges[step + edge] ?? 0, y: this.#value(step) }));
  }

  at(moment: number): number | null {
    return this.#value(this.edges.findLastIndex((each) => each <= moment));
  }
}

/** The value on the line through some points. */
function between(points: Point[], moment: number): number | null {
  const place = points.findIndex((each) => each.x > moment);
  const [after, before = after] = [points[place], points[place - 1]];
  if (after?.y == null || before?.y == null) return null;
  return after.y - ((after.y - before.y) * (after.x - moment)) / (after.x - before.x || 1);
}

class Lanes {
  readonly #colours;
  readonly #start: number;

  constructor(
    readonly model: Model,
    readonly plan: Plan,
  ) {
    this.#colours = palette(model.dark);
    this.#start = plan.edges[0] ?? 0;
  }

  #coming(values: Values | null | undefined, convert?: (value: number) => number): Track {
    return new Track(this.plan.edges, values, convert);
  }

  #gone(values: Values | null | undefined, convert?: (value: number) => number): Track {
    return new Track(this.model.past.edges, values, convert);
  }

  #band(
    spread: Spread | undefined,
    colour: string,
    convert?: (value: number) => number,
    right = false,
  ): Curve[] {
    return (spread ?? []).map((each, place) => ({
      points: this.#coming(each, convert).steps(),
      colour,
      shape: place ? "band" : "floor",
      right,
    }));
  }

  prices(): Lane {
    const { plan, model } = this;
    const { words } = model;
    const sides = (["buy", "sell"] as const).map((side, place) => ({
      side,
      colour: this.#colours[place ? "second" : "first"],
      thin: place > 0,
    }));
    const part = (values: Values, estimated: boolean) =>
      this.#coming(values.map((each, step) => (plan.estimated[step] === estimated ? each : null))).steps();
    return {
      id: "prices",
      title: words.say("lane_prices"),
      figure: {
        curves: sides.flatMap(({ side, colour, thin }) => [
          {
            points: [...this.#gone(model.past[side]).steps(this.#start), ...part(plan[side], false)],
            colour,
            thin,
          },
          { points: part(plan[side], true), colour, thin, dashed: true },
        ]),
      },
      read: (moment) =>
        sides.flatMap(({ side, colour }) => {
          const price = (moment < this.#start ? this.#gone(model.past[side]) : this.#coming(plan[side])).at(
            moment,
          );
          const estimated = this.#coming(plan.estimated.map(Number)).at(moment);
          if (price === null) return [];
          return {
            label: words.say(side),
            colour,
            text: estimated ? words.say("estimated", { value: words.price(price) }) : words.price(price),
          };
        }),
    };
  }

  carbon(): Lane {
    const { words } = this.model;
    const [track, colour] = [this.#coming(this.plan.co2, (kg) => 1000 * kg), this.#colours.third];
    return {
      id: "carbon",
      title: words.say("lane_carbon"),
      figure: { curves: [{ points: track.steps(), colour }] },
      read(moment) {
        const grams = track.at(moment);
        return grams === null
          ? []
          : [{ label: words.say("expected"), text: words.amount(grams, "g/kWh", 0), colour }];
      },
    };
  }

  power(id: string, title: string, planned: Values | null, spread?: Spread, sign = 1): Lane {
    const { words, past } = this.model;
    const [colour, signed] = [this.#colours.first, (kw: number) => sign * kw];
    const [measured, before] = [
      this.#gone(past.series[id]?.power_kw, signed),
      this.#gone(past.series[id]?.planned_kw, signed),
    ];
    const coming = this.#coming(planned, signed);
    return {
      id,
      title,
      figure: {
        atLeast: 1,
        curves: [
          { points: [...before.steps(this.#start), ...coming.steps()], colour },
          { points: measured.steps(), colour, shape: "area" },
          ...this.#band(spread, colour, signed),
        ],
      },
      read: (moment) => {
        const [seen, meant] = [measured.at(moment), (moment < this.#start ? before : coming).at(moment)];
        const range = (spread ?? [])
          .flatMap((each) => this.#coming(each, signed).at(moment) ?? [])
          .sort((one, other) => one - other);
        const [low = 0, high = 0] = range;
        const likely =
          high - low > 0.05
            ? ` ${words.say("likely", { low: words.number(low), high: words.number(high) })}`
            : "";
        return [
          ...(seen === null
            ? []
            : [{ label: words.say("measured"), text: words.kw(seen), colour, area: true }]),
          ...(meant === null
            ? []
            : [
                { label: words.say(spread ? "expected" : "planned"), text: words.kw(meant) + likely, colour },
              ]),
        ];
      },
    };
  }

  device(device: Device): Lane[] {
    const { words, past, live } = this.model;
    const schedule = this.plan.devices[device.id];
    if (!schedule) return [];
    const [warmed, colour] = [isWarmed(device), this.#colours.second];
    const ofHeat = warmed || device.kind === "boiler" || device.kind === "solar_thermal";
    const lane = this.power(
      ofHeat ? "" : device.id,
      device.name,
      ofHeat ? schedule.heat_kw : schedule.power_kw,
      schedule.spread_kw,
      signOf(device),
    );
    const readPower = (moment: number) =>
      lane.read(moment).map((each) => (ofHeat ? { ...each, label: words.say("heat") } : each));
    const whole = { ...lane, id: device.id, device, stretches: schedule.stretches, read: readPower };
    if (!schedule.level) return [whole];
    const convert = (level: number) => (warmed ? words.inUnit(level) : level);
    const [measured, before] = [
      this.#gone(past.series[device.id]?.level, convert),
      this.#gone(past.series[device.id]?.planned_level, convert),
    ];
    const [coming, level] = [this.#coming(schedule.level, convert), live.devices[device.id]?.level];
    const now = level == null ? [] : [{ x: this.#start, y: convert(level) }];
    const until = (points: Point[]) => points.filter((each) => each.x < this.#start);
    const curves: Curve[] = [
      {
        points: [...until(before.course(1)), ...now, ...coming.course(1)],
        colour,
        right: true,
        dashed: true,
      },
      { points: [...until(measured.course(0)), ...now], colour, right: true },
      ...lane.figure.curves,
      ...this.#band(schedule.band_c, colour, convert, true),
    ];
    const read = (moment: number): Readout[] => {
      const value =
        moment < this.#start ? measured.at(moment) : between([...now, ...coming.course(1)], moment);
      if (value === null) return readPower(moment);
      const text = warmed ? words.amount(value, words.degreeUnit) : words.percent(value);
      return [...readPower(moment), { label: words.say(warmed ? "temperature" : "level"), text, colour }];
    };
    return [{ ...whole, figure: { ...lane.figure, curves, percent: !warmed }, read }];
  }
}

export function lanesOf(model: Model, plan: Plan): Lane[] {
  const { home, words } = model;
  const lanes = new Lanes(model, plan);
  const devices = (solar: boolean) =>
    home.devices.filter((each) => (each.kind === "solar") === solar).flatMap((each) => lanes.device(each));
  return [
    lanes.prices(),
    ...devices(true),
    lanes.power("load", words.say("lane_house"), plan.load_kw, plan.load_spread_kw),
    ...devices(false),
    lanes.power("grid", words.say("lane_grid"), plan.grid_kw),
    ...(plan.co2 ? [lanes.carbon()] : []),
  ];
}
