import { css, html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import { ACTIVITIES, measuredActivity, plannedActivity } from "../activity";
import type { Model } from "../feed";
import { shared } from "../styles";
import { SETTINGS, View } from "../view";

const NO_FLOW_KW = 0.05;

function present({ home, live, words }: Model): string {
  for (const activity of ACTIVITIES) {
    const device = home.devices.find(
      (each) => measuredActivity(each, live.devices[each.id], live.grid_kw) === activity,
    );
    if (device) return words.say(`now_${activity}`, { name: device.name });
  }
  if (live.grid_kw === null) return words.say("now_unknown");
  const key =
    live.grid_kw > NO_FLOW_KW ? "now_buying" : live.grid_kw < -NO_FLOW_KW ? "now_selling" : "now_even";
  return words.say(key, { kw: words.kw(Math.abs(live.grid_kw)) });
}

/** What is measured now, and the next thing that the plan begins. Devices that will follow it come first. */
function headline(model: Model): string {
  const { home, live, plan, words } = model;
  const isOurs = (id: string) => live.devices[id]?.handed_over ?? false;
  const coming = home.devices.flatMap((device) => {
    let before = measuredActivity(device, live.devices[device.id], live.grid_kw);
    for (const stretch of plan?.devices[device.id]?.stretches ?? []) {
      const activity = plan && plannedActivity(device, plan, stretch);
      if (stretch.start > live.time && activity && activity !== before)
        return [{ device, activity, time: stretch.start }];
      if (stretch.start > live.time) before = activity ?? undefined;
    }
    return [];
  });
  coming.sort(
    (one, other) => Number(isOurs(other.device.id)) - Number(isOurs(one.device.id)) || one.time - other.time,
  );
  const [first] = coming;
  if (!first) return words.say(plan ? "headline_steady" : "headline_alone", { now: present(model) });
  const next = words.say(`next_${first.activity}`, { name: first.device.name, time: words.when(first.time) });
  return words.say(isOurs(first.device.id) ? "headline" : "headline_watching", { now: present(model), next });
}

@customElement("hearthwatt-summary")
export class Summary extends View {
  static override styles = [shared, css`.headline { font-size: 20px; line-height: 1.35; }`];

  override render() {
    const { home, live, plan, words, isAdmin } = this.model;
    const readings = Object.values(live.devices);
    const watching = readings.length > 0 && !readings.some((each) => each.handed_over);
    const guard =
      words.text(`common.cause_${live.guard}`) && words.text(`entity.sensor.guard.state.${live.guard}`);
    const settings = isAdmin
      ? html`<a href=${SETTINGS}>${words.say("open_settings")}</a>`
      : words.say("ask_admin");
    return html`<div class="stack">
      <p class="headline">${headline(this.model)}</p>
      ${watching ? html`<p class="quiet">${words.say("only_watching")}</p>` : nothing}
      ${home.devices.length ? nothing : html`<p class="notice">${words.say("no_devices")} ${settings}</p>`}
      ${live.status === "starting" ? html`<p role="status">${words.say("first_plan")}</p><progress></progress>` : nothing}
      ${live.status === "no_plan" ? html`<p class="notice error" role="alert">${words.say("no_plan")} ${settings}</p>` : nothing}
      ${live.status === "stale" ? html`<p class="notice">${words.say("stale")}</p>` : nothing}
      ${guard ? html`<p class="notice error" role="alert">${words.say("failsafe", { cause: guard })}</p>` : nothing}
      ${live.problems.map((each) => html`<p class="notice">${words.problem(each)}</p>`)}
      ${plan?.warnings.map((each) => html`<p class="notice">${each.name ? html`<b>${each.name}:</b> ` : nothing}${words.reason(each.reason)}.</p>`)}
    </div>`;
  }
}
