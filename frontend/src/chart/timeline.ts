import { css, html, nothing, type PropertyValues } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { live as bound } from "lit/directives/live.js";
import { repeat } from "lit/directives/repeat.js";
import { intentKey, stretchAt } from "../activity";
import { palette, shared } from "../styles";
import type { Device, Stretch } from "../types";
import { View } from "../view";
import { GUTTER, type TimeAxis } from "./figure";
import { type Lane, lanesOf } from "./lanes";
import "./plot";

const HOUR = 3600;
const QUARTER = 900;
const LABEL_PIXELS = 62;
const TAKES = ["charge", "run", "boost", "hygiene"];
const GIVES = ["export", "discharge", "limit"];
const RESTS = ["wait", "reduce", "away", "produce"];

/** Neighbours that differ only in their reason share a label. */
function byIntent(stretches: Stretch[]): Stretch[] {
  const firsts = stretches.filter((each, place) => each.intent !== stretches[place - 1]?.intent);
  return firsts.map((each, place) => ({
    ...each,
    end: firsts[place + 1]?.start ?? stretches.at(-1)?.end ?? each.end,
  }));
}

/** Every lane on one time axis, with one cursor that the pointer or the keyboard moves. */
@customElement("hearthwatt-timeline")
export class Timeline extends View {
  static override styles = [
    shared,
    css`
      :host { container-type: inline-size; }
      .axis {
        position: sticky;
        top: var(--hearthwatt-sticky-top, 0);
        z-index: 2;
        padding-top: 4px;
        background: var(--ha-card-background, var(--card-background-color));
        border-bottom: 1px solid var(--divider-color);
      }
      .axis .row { min-height: 32px; }
      .axis button { min-height: 32px; padding: 0 12px; }
      input[type="range"] {
        display: block;
        width: calc(100% - ${2 * GUTTER - 16}px);
        height: 24px;
        margin: 0 ${GUTTER - 8}px;
        accent-color: var(--primary-color);
      }
      .inner { position: relative; margin: 0 ${GUTTER}px; }
      .ticks { height: 20px; font-size: 12px; color: var(--secondary-text-color); }
      .ticks > * { position: absolute; transform: translateX(-50%); white-space: nowrap; }
      .ticks b { color: var(--primary-text-color); }
      section { padding-top: 10px; }
      header { display: flex; flex-wrap: wrap; align-items: baseline; gap: 0 16px; }
      h3 { font-size: 14px; }
      .readouts { display: flex; gap: 12px; min-height: 20px; white-space: nowrap; overflow: hidden; }
      .readouts i { display: inline-block; width: 12px; height: 3px; margin-inline-end: 4px; vertical-align: middle; }
      .readouts i.area { height: 10px; opacity: 0.5; }
      .drawn { position: relative; touch-action: pan-y; }
      hearthwatt-plot { height: 76px; }
      .marks { position: absolute; inset: 0; pointer-events: none; }
      .marks div { position: absolute; top: 0; bottom: 0; }
      .gone { left: 0; border-right: 1px solid var(--secondary-text-color); background: #8080800f; }
      .cursor { border-left: 1px solid var(--primary-text-color); }
      .strip { height: 18px; overflow: hidden; font-size: 11px; line-height: 18px; }
      .strip div {
        position: absolute;
        container-type: inline-size;
        height: 100%;
        overflow: hidden;
        border-radius: 3px;
        box-shadow: inset -1px 0 var(--card-background-color);
        background: color-mix(in srgb, var(--tone) 30%, transparent);
        white-space: nowrap;
      }
      .strip span { display: block; padding: 0 4px; overflow: hidden; text-overflow: ellipsis; }
      @container (max-width: 34px) { .strip span { display: none; } }
      .reason { min-height: 20px; margin: 2px ${GUTTER}px 0; }
      .key { margin-top: 12px; }
      @container (max-width: 640px) {
        .reason { min-height: 42px; margin-inline: 0; }
        .readouts { flex-basis: 100%; }
      }
    `,
  ];

  /** How far ahead it shows. */
  @property({ type: Number }) hours = 24;
  @state() private cursor?: number;
  @state() private width = 600;
  #lanes: Lane[] = [];
  #axis: TimeAxis = { from: 0, to: 1, ticks: [] };
  #drawnFrom: unknown[] = [];
  readonly #resizing = new ResizeObserver(([entry]) => {
    this.width = entry?.contentRect.width || this.width;
  });

  override connectedCallback() {
    super.connectedCallback();
    this.#resizing.observe(this);
  }

  override disconnectedCallback() {
    super.disconnectedCallback();
    this.#resizing.disconnect();
  }

  /** The canvases are drawn anew for a new plan, and not for each reading or each move of the cursor. */
  override willUpdate(_: PropertyValues) {
    const { plan, past, home, words } = this.model;
    const inputs = [plan, past, home, words, this.hours, this.width];
    if (!plan || inputs.every((each, place) => each === this.#drawnFrom[place])) return;
    this.#drawnFrom = inputs;
    const start = plan.edges[0] ?? 0;
    const from = Math.ceil(Math.max(start - (this.hours / 4) * HOUR, past.edges[0] ?? 0) / QUARTER) * QUARTER;
    const to = Math.min(start + this.hours * HOUR, plan.edges.at(-1) ?? 0);
    const pixelsPerHour = ((this.width - 2 * GUTTER) * HOUR) / (to - from);
    const every = [1, 2, 3, 6, 12].find((hours) => hours * pixelsPerHour >= LABEL_PIXELS * 0.8) ?? 24;
    const quarters = Array.from({ length: (to - from) / QUARTER + 1 }, (_, place) => from + place * QUARTER);
    this.#axis = { from, to, ticks: quarters.filter((each) => words.minuteOfDay(each) % (60 * every) === 0) };
    this.#lanes = lanesOf(this.model, plan).map((lane) => ({
      ...lane,
      figure: { ...lane.figure, time: this.#axis },
    }));
  }

  #percent(moment: number): number {
    const { from, to } = this.#axis;
    return Math.min(Math.max((100 * (moment - from)) / (to - from), 0), 100);
  }

  #point(event: PointerEvent) {
    const box = (event.currentTarget as HTMLElement).getBoundingClientRect();
    const share = Math.min(
      Math.max((event.clientX - box.left - GUTTER) / (box.width - 2 * GUTTER), 0),
      0.999,
    );
    this.cursor = Math.floor((this.#axis.from + share * (this.#axis.to - this.#axis.from)) / 300) * 300;
  }

  override render() {
    const { plan, live, words } = this.model;
    if (!plan) return nothing;
    const { from, to, ticks } = this.#axis;
    const moment = this.cursor ?? Math.max(live.time, plan.edges[0] ?? 0);
    const shown =
      this.cursor === undefined ? words.say("now", { time: words.clock(moment) }) : words.when(moment);
    const tick = (each: number) =>
      words.minuteOfDay(each)
        ? html`<span style="left:${this.#percent(each)}%">${words.clock(each, true)}</span>`
        : html`<b style="left:${this.#percent(each)}%">${words.weekday(each)}</b>`;
    const slide = (event: Event) => {
      this.cursor = (event.target as HTMLInputElement).valueAsNumber;
    };
    return html`<div class="axis">
        <div class="row spread">
          <b>${shown}</b>
          ${
            this.cursor === undefined
              ? nothing
              : html`<button class="small" @click=${() => {
                  this.cursor = undefined;
                }}>${words.say("back_to_now")}</button>`
          }
        </div>
        <input type="range" min=${from} max=${to - 1} step=${QUARTER} .value=${bound(String(moment))}
          aria-label=${words.say("cursor")} aria-valuetext=${shown} @input=${slide} />
        <div class="inner ticks" aria-hidden="true">${ticks.map(tick)}</div>
      </div>
      ${repeat(
        this.#lanes,
        (lane) => lane.id,
        (lane) => this.#renderLane(lane, moment),
      )}
      <p class="key quiet small">${words.say("chart_key")} ${live.credits.length ? words.say("credits", { names: live.credits.join("; ") }) : nothing}</p>`;
  }

  #renderLane({ title, figure, read, device, stretches }: Lane, moment: number) {
    const { words, live } = this.model;
    const stretch = stretchAt(stretches, moment);
    return html`<section aria-label=${title}>
      <header>
        <h3>${title}</h3>
        <p class="readouts small">
          ${read(moment).map((each) => html`<span><i class=${each.area ? "area" : ""} style="background:${each.colour}"></i><span class="quiet">${each.label}</span> ${each.text}</span>`)}
        </p>
      </header>
      <div class="drawn" @pointerdown=${this.#point} @pointermove=${this.#point}>
        <hearthwatt-plot .figure=${figure} .words=${words}></hearthwatt-plot>
        ${device && stretches ? html`<div class="inner strip" aria-hidden="true">${byIntent(stretches).map((each) => this.#renderStretch(device, each))}</div>` : nothing}
        <div class="inner marks">
          <div class="gone" style="width:${this.#percent(live.time)}%"></div>
          ${this.cursor === undefined ? nothing : html`<div class="cursor" style="left:${this.#percent(moment)}%"></div>`}
        </div>
      </div>
      ${device ? html`<p class="reason small">${stretch ? words.reason(stretch.reason) : nothing}</p>` : nothing}
    </section>`;
  }

  #renderStretch(device: Device, { start, end, intent }: Stretch) {
    const { words, dark } = this.model;
    const tone = TAKES.includes(intent)
      ? palette(dark).first
      : GIVES.includes(intent)
        ? palette(dark).second
        : RESTS.includes(intent)
          ? "#80808055"
          : "#808080";
    const [left, right] = [this.#percent(start), this.#percent(end)];
    return html`<div style="left:${left}%;width:${right - left}%;--tone:${tone}"><span>${words.text(intentKey(device, intent))}</span></div>`;
  }
}
