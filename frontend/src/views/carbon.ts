import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import { palette } from "../styles";
import { SETTINGS, View } from "../view";
import "../chart/plot";

type Point = Record<"cost" | "virtual_cost" | "end_value" | "co2_kg" | "carbon_price_per_kg", number>;

// The points of the front, of which three are aims by themselves. The others are kept by their price per kg.
const POINTS = ["cheapest", "greener", "balanced", "greenest", "cleanest"] as const;
// At just its own price, a plan gains nothing by keeping a point's CO2.
const PRICE_MARGIN = 1.02;
const SAME_KG = 0.05;

const FRESH_MS = 15 * 60_000;
// A front takes half a minute, so it outlasts a visit to another tab.
const fronts = new Map<string, { at: number; points: Point[] }>();

const netCost = (point: Point) => point.cost + point.virtual_cost - point.end_value;

/** The front of cost against CO2, and the choice of a point on it. */
@customElement("hearthwatt-carbon")
export class CarbonView extends View {
  private get points(): Point[] | undefined {
    const front = fronts.get(this.model.homeId);
    return front && Date.now() - front.at < FRESH_MS ? front.points : undefined;
  }

  override render() {
    const { home, words, isAdmin, act, homeId } = this.model;
    const carbon = home.carbon;
    const compute = () =>
      this.attempt(async () => {
        const { points } = await act<{ points: Point[] }>("pareto", { points: POINTS.length }, true);
        fronts.set(homeId, { at: Date.now(), points });
      });
    const aim = () =>
      carbon?.price_per_kg == null
        ? words.say("aim", { aim: words.say(`point_${carbon?.goal ?? "cheapest"}`) })
        : words.say("aim_price", { price: words.price(carbon.price_per_kg) });
    return html`<section class="card stack" aria-labelledby="title">
      <h2 id="title">${words.say("carbon_title")}</h2>
      ${
        carbon
          ? html`<p role="status"><b>${aim()}</b></p>
            <p class="quiet">${words.say("carbon_method")}</p>
            <p><button class="main" aria-disabled=${this.busy} @click=${compute}>${words.say("carbon_compute")}</button></p>
            ${this.busy ? html`<label>${words.say("carbon_working")}<progress></progress></label>` : nothing}
            ${this.renderError()} ${this.points ? this.#renderFront(this.points) : nothing}`
          : html`<p>${words.say("carbon_no_source")}
            ${isAdmin ? html`<a href=${SETTINGS}>${words.say("open_settings")}</a>` : words.say("ask_admin")}</p>`
      }
    </section>`;
  }

  #renderFront(points: Point[]) {
    const { home, words, dark, isAdmin, send } = this.model;
    const [cheapest] = points;
    if (!cheapest || points.every((each) => cheapest.co2_kg - each.co2_kg < SAME_KG)) {
      return html`<p class="notice">${words.say("carbon_flat")}</p>`;
    }
    const dots = points.map((each) => ({
      x: cheapest.co2_kg - each.co2_kg,
      y: netCost(each) - netCost(cheapest),
    }));
    const row = (name: (typeof POINTS)[number], place: number) => {
      const [point, dot] = [points[place], dots[place]];
      if (!point || !dot) return nothing;
      // A device that is either on or off can make two points the same plan.
      if (place % 2 && point.co2_kg - (points[place + 1]?.co2_kg ?? 0) < SAME_KG) return nothing;
      const price = Math.round(point.carbon_price_per_kg * PRICE_MARGIN * 1e4) / 1e4;
      const choice = place % 2 ? { price_per_kg: price } : { goal: name };
      const set = home.carbon?.price_per_kg;
      const chosen = place % 2 ? set === price : set === null && home.carbon?.goal === name;
      return html`<tr>
        <th scope="row">${words.say(`point_${name}`)}</th>
        <td>${words.amount(point.co2_kg, "kg")}</td>
        <td>${words.money(dot.y)}</td>
        <td><button aria-pressed=${chosen} ?disabled=${!isAdmin} @click=${() => this.attempt(() => send("set_carbon", choice))}
          >${words.say(chosen ? "chosen" : "choose")}</button></td>
      </tr>`;
    };
    const figure = {
      curves: [{ points: dots, colour: palette(dark).first, dots: true }],
      titles: [words.say("co2_saved_kg"), words.say("extra_cost")],
    };
    return html`<hearthwatt-plot style="height:220px" .figure=${figure} .words=${words}></hearthwatt-plot>
      <table>
        <thead><tr><td></td><th scope="col">CO2</th><th scope="col">${words.say("extra_cost")}</th><td></td></tr></thead>
        <tbody>${POINTS.map(row)}</tbody>
      </table>
      <p class="quiet small">${words.say(isAdmin ? "carbon_choice" : "admins_only")}</p>`;
  }
}
