import { html, nothing } from "lit";
import { customElement, state } from "lit/decorators.js";
import type { Sizable, Sized } from "../types";
import { numbersOf, StudyView } from "./study";

// The unit of each size, and what its form starts with.
const OFFERS = {
  solar: { unit: "kW", usual: { years: 25, most: 20, yearly_kwh_per_kw: 950 } },
  battery: { unit: "kWh", usual: { years: 15, most: 30 } },
  heat_pump: { unit: "kW", usual: { years: 18, most: 15, cop: 3.2 } },
  boiler: { unit: "kW", usual: { years: 20, most: 30, efficiency_percent: 95 } },
  heat_store: { unit: "kWh", usual: { years: 25, most: 40 } },
} as const;
const KINDS = Object.keys(OFFERS) as Sizable[];

@customElement("hearthwatt-size")
export class SizeView extends StudyView<"size"> {
  protected readonly study = "size";
  @state() private ticked?: Sizable[];

  get #kinds(): Sizable[] {
    const { asked } = this.status;
    return this.ticked ?? (asked ? KINDS.filter((each) => asked[each]) : ["battery"]);
  }

  protected override get isComplete() {
    return this.#kinds.length > 0;
  }

  protected renderFields() {
    const { home, words } = this.model;
    const offered = home.measures_heat ? KINDS : KINDS.slice(0, 2);
    return html`${offered.map((each) => this.#renderOffer(each))}
      ${home.measures_heat ? nothing : html`<p class="quiet small">${words.say("size_heat_needs")}</p>`}
      ${this.renderSpotArea(this.status.asked?.spot_area)}`;
  }

  #renderOffer(kind: Sizable) {
    const { words } = this.model;
    const { asked } = this.status;
    const [{ unit, usual }, on] = [OFFERS[kind], this.#kinds.includes(kind)];
    const values: Record<string, number> = { ...usual, ...asked?.[kind] };
    const toggle = () => {
      this.ticked = KINDS.filter((each) => this.#kinds.includes(each) !== (each === kind));
    };
    const keys = ["capital", "base_capital", ...Object.keys(usual)] as (
      | "capital"
      | "base_capital"
      | keyof typeof usual
    )[];
    const field = (key: (typeof keys)[number]) =>
      this.renderNumber(`size_${key}`, `${kind}.${key}`, values[key], {
        unit,
        min: key === "years" ? 1 : 0,
        required: key !== "base_capital",
      });
    return html`<div class="ruled" role="group" aria-label=${words.say(`size_${kind}`)}>
      <label class="tick"><input type="checkbox" .checked=${on} @change=${toggle} />${words.say(`size_${kind}`)}</label>
      ${
        on
          ? html`<div class="fields">${keys.map(field)}
            ${kind === "solar" ? this.renderNumber("size_roof", "home.roof_m2", asked?.roof_m2) : nothing}</div>`
          : nothing
      }
    </div>`;
  }

  protected read(form: FormData) {
    const offers = Object.fromEntries(this.#kinds.map((kind) => [kind, numbersOf(form, `${kind}.`)]));
    return { ...offers, ...numbersOf(form, "home."), spot_area: form.get("spot_area") || undefined };
  }

  protected renderResult(result: Sized) {
    const { words } = this.model;
    const { battery, payback_years: payback } = result;
    const kinds = KINDS.filter((each) => each in result.sizes);
    const amount = (kind: Sizable, size = result.sizes[kind] ?? 0) =>
      words.amount(size, OFFERS[kind].unit, 2);
    const bought = kinds.filter((each) => result.sizes[each]);
    const line = (label: Parameters<typeof words.say>[0], value: string) =>
      html`<tr><th scope="row">${words.say(label)}</th><td>${value}</td></tr>`;
    const nearby = (kind: Sizable) => html`<div class="ruled">
      <p class="quiet">${words.say(`size_${kind}`)}</p>
      <ul class="sizes">
        ${result.nearby[kind]?.map(
          ({ size, annual_cost }) => html`<li>${amount(kind, size)}<br />
            ${size === result.sizes[kind] ? html`<b>${words.say("size_best")}</b>` : words.money(annual_cost - result.annual_cost)}</li>`,
        )}
      </ul>
    </div>`;
    const devices = bought.map((each) => `${words.say(`size_${each}`)} ${amount(each)}`).join(", ");
    return html`<p class="answer" role="status">${bought.length ? words.say("size_answer", { devices, amount: words.money(result.saving) }) : words.say("size_none")}</p>
      ${result.at_limit.map((each) => html`<p>${words.say("size_at_limit", { device: words.say(`size_${each}`) })}</p>`)}
      <table><tbody>
        ${line("size_now", words.money(result.baseline_cost))}
        ${bought.length ? [line("size_then", words.money(result.annual_cost)), line("size_invest", words.money(result.capital))] : nothing}
        ${payback === null ? nothing : line("size_payback", words.number(payback))}
      </tbody></table>
      <p>${words.say("foresight")}
        ${
          battery?.backtested == null
            ? nothing
            : words.say("size_backtested", {
                foreseen: words.money(battery.perfect_foresight),
                backtested: words.money(battery.backtested),
                days: words.number(battery.days, 0),
              })
        }</p>
      <h3>${words.say("size_nearby")}</h3>
      ${kinds.map(nearby)}`;
  }
}
