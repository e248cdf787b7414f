import { css, html, nothing } from "lit";
import { customElement, property } from "lit/decorators.js";
import { live as bound } from "lit/directives/live.js";
import { repeat } from "lit/directives/repeat.js";
import { isWarmed, signOf, stretchAt } from "../activity";
import type { Model } from "../feed";
import { shared } from "../styles";
import type { Device, Reading } from "../types";
import { SETTINGS, View } from "../view";
import "./orders";

export function renderDevices(model: Model, frame: string) {
  return repeat(
    model.home.devices,
    (each) => each.id,
    (each) => html`<hearthwatt-device class=${frame} .model=${model} .device=${each}></hearthwatt-device>`,
  );
}

/** One device: who has it, what it does and why, and what can be asked of it. */
@customElement("hearthwatt-device")
export class DeviceView extends View {
  static override styles = [
    shared,
    css`
      section.stack { gap: 8px; }
      header { display: flex; align-items: center; justify-content: space-between; gap: 12px; }
      .switch { display: flex; flex: none; align-items: center; gap: 8px; min-height: 40px; cursor: pointer; }
      input[role="switch"] {
        appearance: none;
        width: 40px;
        height: 22px;
        margin: 0;
        border-radius: 11px;
        background: radial-gradient(circle, #fff 7.5px, transparent 8.5px) left / 22px 22px no-repeat #8a8a8a;
        cursor: inherit;
      }
      input[role="switch"]:checked { background-position: right; background-color: var(--primary-color); }
      input:disabled { opacity: 0.5; cursor: default; }
      summary { padding: 6px 0; cursor: pointer; color: var(--secondary-text-color); }
      dl { display: grid; grid-template-columns: auto 1fr; gap: 6px 12px; margin: 4px 0 0; }
      dt { white-space: nowrap; color: var(--secondary-text-color); }
      dd { margin: 0; }
    `,
  ];

  @property({ attribute: false }) device!: Device;

  override render() {
    const { device, model } = this;
    const { live, plan, words } = model;
    const reading = live.devices[device.id];
    const stretches = plan?.devices[device.id]?.stretches.filter((each) => each.end > live.time) ?? [];
    const now = stretchAt(stretches, live.time) ?? stretches[0];
    const warnings = plan?.warnings.filter((each) => each.name === device.name) ?? [];
    const reason = now && words.reason(now.reason);
    return html`<section class="stack" aria-labelledby="name">
      <header>
        <div>
          <h3 id="name">${device.name}</h3>
          <p class="quiet small">${reading ? this.#facts(reading) : nothing}</p>
        </div>
        ${reading && device.can_be_driven ? this.#renderSwitch(reading) : nothing}
      </header>
      ${reason ? html`<p>${reading?.handed_over || !this.#isSteered ? reason : words.say("as_planned", { reason })}</p>` : nothing}
      ${plan && !now ? html`<p class="notice">${words.say("left_out")}</p>` : nothing}
      ${reading?.cause ? html`<p class="notice">${words.text(`common.cause_${reading.cause}`)}</p>` : nothing}
      ${reading?.problems.map((each) => html`<p class="notice error">${words.problem(each)}</p>`)}
      ${reading?.status === "failed" ? this.#renderRetry() : nothing}
      ${warnings.map((each) => html`<p class="notice">${words.reason(each.reason)}.</p>`)}
      ${reading?.manual ? this.#renderManual(reading.manual) : nothing}
      ${reading && !device.can_be_driven ? this.#renderUndriven() : nothing}
      ${this.renderError()}
      ${
        reading && ["battery", "car", "appliance"].includes(device.kind)
          ? html`<hearthwatt-orders .model=${model} .device=${device} .reading=${reading}></hearthwatt-orders>`
          : nothing
      }
      ${
        stretches.length > 1
          ? html`<details class="small">
            <summary>${words.say("what_follows")}</summary>
            <dl>${stretches.slice(1).map((each) => html`<dt>${words.when(each.start)}</dt><dd>${words.reason(each.reason)}</dd>`)}</dl>
          </details>`
          : nothing
      }
    </section>`;
  }

  /** Solar needs no control, and a source of heat may be steered through its thermostats. */
  get #isSteered(): boolean {
    return (
      this.device.can_be_driven ||
      ["battery", "car", "appliance", "building", "tank"].includes(this.device.kind)
    );
  }

  #facts({ status, level, power_kw }: Reading): string {
    const { words } = this.model;
    const facts = this.device.can_be_driven
      ? [words.text(`entity.sensor.control_status.state.${status}`)]
      : [];
    if (level !== null) facts.push(isWarmed(this.device) ? words.degrees(level) : words.percent(level));
    if (power_kw !== null) {
      const stores = this.device.kind === "battery" && Math.abs(power_kw) >= 0.005;
      const kw = words.kw(stores ? Math.abs(power_kw) : power_kw * signOf(this.device));
      facts.push(stores ? words.say(power_kw > 0 ? "taking" : "giving", { kw }) : kw);
    }
    return facts.join(" · ");
  }

  #renderManual({ ends, until }: NonNullable<Reading["manual"]>) {
    const { words, act } = this.model;
    const resume = () =>
      this.attempt(() => act("cancel", { device_id: this.device.device_id, kind: "manual" }));
    return html`<p class="notice">${words.say(`manual_${ends}`, { time: until ? words.when(until) : "" })}</p>
      <div class="row">
        <button class="main" aria-disabled=${this.busy} @click=${resume}>${words.say("resume")}</button>
      </div>`;
  }

  /** Handing a device over again ends its pause after failures. */
  #renderRetry() {
    const { words, isAdmin, send } = this.model;
    if (!isAdmin) return nothing;
    const retry = () =>
      this.attempt(() => send("hand_over", { subentry_id: this.device.id, handed_over: true }));
    return html`<div class="row">
      <button class="main" aria-disabled=${this.busy} @click=${retry}>${words.say("resume")}</button>
    </div>`;
  }

  #renderUndriven() {
    const { words, isAdmin } = this.model;
    if (!this.#isSteered) return nothing;
    const link = isAdmin ? html`<a href=${SETTINGS}>${words.say("open_settings")}</a>` : nothing;
    return html`<p class="quiet small">${words.say("no_driver")} ${link}</p>`;
  }

  #renderSwitch({ handed_over }: Reading) {
    const { words, isAdmin, send } = this.model;
    const change = () =>
      this.attempt(() => send("hand_over", { subentry_id: this.device.id, handed_over: !handed_over }));
    return html`<label class="switch small" title=${isAdmin ? nothing : words.say("admins_only")}>
      ${words.say("handed_over")}
      <input type="checkbox" role="switch" .checked=${bound(handed_over)} ?disabled=${!isAdmin} @change=${change} />
    </label>`;
  }
}
