import { css, html, nothing } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { shared } from "../styles";
import type { Device, Reading } from "../types";
import { View } from "../view";
import type { Key } from "../words";

const HALF_HOUR = 1800;
const USUAL_MORNING_MINUTE = 7 * 60;
const ASKS: Record<string, Key> = { battery: "hold_battery", car: "set_target", appliance: "schedule_run" };

interface Request {
  text: string;
  /** The `kind` that the action `cancel` is given. A run has none, since it may be one that repeats. */
  kind?: string;
  undo?: Key;
}

/** What has been asked of a battery, a car or an appliance, and the form to ask for something. */
@customElement("hearthwatt-orders")
export class Orders extends View {
  static override styles = [shared, css`div.stack { gap: 8px; } input { width: 80px; }`];

  @property({ attribute: false }) device!: Device;
  @property({ attribute: false }) reading!: Reading;
  /** The times on offer, while the form is open. */
  @state() private times?: number[];

  override render() {
    const { words } = this.model;
    const withheld = this.device.kind === "battery" && !this.reading.handed_over;
    const requests = this.#requests();
    return html`<div class="stack">
      ${requests.map(({ text }) => html`<p class="small">${text}</p>`)}
      ${
        this.times
          ? this.#renderForm(this.times)
          : html`<div class="row">
            ${withheld ? nothing : html`<button @click=${this.#open}>${words.say(ASKS[this.device.kind] ?? "save")}</button>`}
            ${requests.map((request) => this.#renderUndo(request))}
          </div>`
      }
      ${this.renderError()}
    </div>`;
  }

  #renderUndo({ kind, undo }: Request) {
    if (!undo) return nothing;
    const withdraw = () => this.#act("cancel", { kind });
    return html`<button aria-disabled=${this.busy} @click=${withdraw}>${this.model.words.say(undo)}</button>`;
  }

  #requests(): Request[] {
    const { words } = this.model;
    const { override, target, run } = this.reading;
    const requests: Request[] = [];
    if (override) {
      const text = words.say(`override_${override.kind}`, { time: words.when(override.until) });
      requests.push({ text, kind: override.kind, undo: "back_to_plan" });
    }
    if (target) {
      const text = words.say("target", {
        percent: words.percent(target.percent),
        time: words.when(target.time),
      });
      requests.push(target.one_off ? { text, kind: "target", undo: "clear_target" } : { text });
    }
    if (run && !run.started)
      requests.push({ text: words.say("run_due", { time: words.when(run.finish_by) }), undo: "cancel_run" });
    return requests;
  }

  async #open() {
    const first =
      Math.ceil(
        (Date.now() / 1000 + Math.max((this.device.run_seconds ?? 0) - HALF_HOUR + 120, 0)) / HALF_HOUR,
      ) * HALF_HOUR;
    const count = this.device.kind === "car" ? 6 * 48 : 48;
    this.times = Array.from({ length: count }, (_, place) => first + (place + 1) * HALF_HOUR);
    await this.updateComplete;
    this.renderRoot.querySelector<HTMLElement>("input, select")?.focus();
  }

  async #close() {
    this.times = undefined;
    await this.updateComplete;
    this.renderRoot.querySelector("button")?.focus();
  }

  #suggested(times: number[]): number | undefined {
    if (this.device.kind === "battery") return times[3];
    const asked = this.reading.target?.time ?? this.reading.run?.finish_by;
    const morning = times
      .slice(6)
      .find((each) => this.model.words.minuteOfDay(each) === USUAL_MORNING_MINUTE);
    return times.find((each) => each === asked) ?? morning;
  }

  #renderForm(times: number[]) {
    const { words } = this.model;
    const { kind, highest_percent } = this.device;
    const [suggested, highest] = [this.#suggested(times), highest_percent ?? 100];
    const percent = Math.round(Math.min(this.reading.target?.percent ?? 80, highest));
    return html`<form class="row" @submit=${this.#submit} @keydown=${(event: KeyboardEvent) => event.key === "Escape" && this.#close()}>
      ${
        kind === "car"
          ? html`<label class="field">
            <span>${words.say("level_percent")}</span>
            <input name="percent" type="number" required min="1" max=${highest} value=${percent} />
          </label>`
          : nothing
      }
      <label class="field">
        <span>${words.say(kind === "battery" ? "hold_until" : "ready_by")}</span>
        <select name="time">
          ${times.map((each) => html`<option value=${each} ?selected=${each === suggested}>${words.when(each)}</option>`)}
        </select>
      </label>
      <button class="main" aria-disabled=${this.busy}>${words.say(this.busy ? "planning" : "save")}</button>
      <button type="button" @click=${this.#close}>${words.say("cancel")}</button>
    </form>`;
  }

  #submit(event: SubmitEvent) {
    event.preventDefault();
    const form = new FormData(event.target as HTMLFormElement);
    const time = new Date(Number(form.get("time")) * 1000).toISOString();
    if (this.device.kind === "battery") this.#act("override", { kind: "hold", until: time });
    else if (this.device.kind === "car")
      this.#act("set_target", { time, percent: Number(form.get("percent")) });
    else this.#act("schedule", { finish_by: time });
  }

  async #act(action: string, data: object) {
    if (await this.attempt(() => this.model.act(action, { device_id: this.device.device_id, ...data })))
      await this.#close();
  }
}
