// What a device is doing, in the few words that a headline has room for.
import type { Device, Plan, Reading, Stretch } from "./types";

export const ACTIVITIES = ["charge", "export", "car", "run", "store", "cover", "heat"] as const;
export type Activity = (typeof ACTIVITIES)[number];

// Less than this is standby.
const NOTICED_KW = 0.1;

function activityOf(kind: string, powerKw: number, buying: boolean, selling: boolean): Activity | undefined {
  if (Math.abs(powerKw) < NOTICED_KW || kind === "solar") return undefined;
  if (kind === "battery" && powerKw > 0) return buying ? "charge" : "store";
  if (kind === "battery" || (kind === "car" && powerKw < 0)) return selling ? "export" : "cover";
  return kind === "car" ? "car" : kind === "appliance" ? "run" : "heat";
}

export function measuredActivity(device: Device, reading: Reading | undefined, gridKw: number | null) {
  const meterKw = gridKw ?? 0;
  return activityOf(device.kind, reading?.power_kw ?? 0, meterKw > NOTICED_KW, meterKw < -NOTICED_KW);
}

export function plannedActivity(device: Device, plan: Plan, stretch: Stretch): Activity | undefined {
  const powers = plan.devices[device.id]?.power_kw.slice(
    plan.edges.indexOf(stretch.start),
    plan.edges.indexOf(stretch.end),
  );
  const peakKw = (powers ?? []).reduce<number>(
    (most, each) => (Math.abs(each ?? 0) > Math.abs(most) ? (each ?? 0) : most),
    0,
  );
  return activityOf(device.kind, peakKw, stretch.intent === "charge", stretch.intent === "export");
}

export function stretchAt(stretches: Stretch[] | undefined, moment: number): Stretch | undefined {
  return stretches?.find((each) => each.start <= moment && moment < each.end);
}

const INTENT_TEXTS: Record<string, string> = {
  battery: "intent",
  solar: "intent",
  car: "car_intent",
  appliance: "appliance_intent",
  building: "heat_intent",
  tank: "heat_intent",
};

/** The key under which the integration names an intent. */
export function intentKey(device: Device, intent: string): string {
  return `entity.sensor.${INTENT_TEXTS[device.kind] ?? "source_intent"}.state.${intent}`;
}

export function isWarmed(device: Device): boolean {
  return device.kind === "building" || device.kind === "tank";
}

/** Plans count consumption as positive, and people count what a generator makes so. */
export function signOf(device: Device): number {
  return device.kind === "solar" || device.kind === "chp" ? -1 : 1;
}
