import { css, html, nothing } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { palette, shared } from "../styles";
import type { Period, Tallies, Tally } from "../types";
import { View } from "../view";

const PERIODS = { day: 10, month: 7, year: 4 } as const;
const CENT = 0.005;

const saved = (tally: Tally) => tally.bill_without - tally.bill;

/** What the meters show was saved, and what would have been while Hearthwatt only watched. */
@customElement("hearthwatt-savings")
export class SavingsView extends View {
  static override styles = [
    shared,
    css`
      :host { container-type: inline-size; }
      .tiles { display: grid; grid-template-columns: repeat(3, 1fr); gap: 8px; }
      .figure { font-size: clamp(18px, 6cqw, 28px); line-height: 1.25; }
      td { white-space: nowrap; }
      .bar { width: 22%; }
      .bar div { height: 12px; border-radius: 2px; }
      @container (max-width: 560px) {
        .bar { display: none; }
        th, td { padding-inline: 3px; font-size: 13px; }
      }
    `,
  ];

  /** Only the totals, for the card. */
  @property({ type: Boolean }) brief = false;
  @state() private period: Period = "day";

  override render() {
    const { savings, words, live } = this.model;
    const driving = Object.values(live.devices).some((each) => each.handed_over);
    const has = (tallies: Tallies) => Object.keys(tallies.year).length > 0;
    if (this.brief) {
      return html`<h3>${words.say(driving ? "saved_title" : "watched_title")}</h3>
        ${this.#renderTiles(driving ? savings.measured : savings.watched)}`;
    }
    const empty = (text: string) => html`<p class="notice" role="status">${text}</p>`;
    const measured = html`<section class="card stack" aria-labelledby="measured">
      <h2 id="measured">${words.say("saved_title")}</h2>
      <p class="quiet">${words.say("saved_method")}</p>
      ${has(savings.measured) ? this.#renderTallies(savings.measured) : empty(words.say("saved_empty"))}
      <p class="quiet small">${words.say("saved_limits")}</p>
    </section>`;
    const watched = html`<section class="card stack" aria-labelledby="watched">
      <h2 id="watched">${words.say("watched_title")}</h2>
      <p class="quiet">${words.say("watched_method")}</p>
      ${has(savings.watched) ? this.#renderTallies(savings.watched) : empty(words.say(savings.rehearsing ? "watched_working" : "watched_empty"))}
    </section>`;
    return html`<div class="stack">${driving ? [measured, has(savings.watched) ? watched : nothing] : [watched, measured]}</div>`;
  }

  #renderTiles(tallies: Tallies) {
    const { savings, words } = this.model;
    const tile = (period: Period) => {
      // What would have been saved is only known once a day is over.
      const lags = tallies === savings.watched && period === "day";
      const yesterday = new Date(Date.parse(savings.today) - 86_400_000).toISOString();
      const tally = tallies[period][(lags ? yesterday : savings.today).slice(0, PERIODS[period])];
      return html`<div>
        <p class="quiet small">${words.say(lags ? "yesterday" : `this_${period}`)}</p>
        <p class="figure">${tally ? words.money(saved(tally)) : "–"}</p>
        <p class="small">${tally && saved(tally) <= -CENT ? words.say("a_loss") : nothing}</p>
      </div>`;
    };
    return html`<div class="tiles">${(Object.keys(PERIODS) as Period[]).map(tile)}</div>`;
  }

  #renderTallies(tallies: Tallies) {
    const { words, dark } = this.model;
    const rows = Object.entries(tallies[this.period]).sort(([one], [other]) => other.localeCompare(one));
    const amounts = rows.map(([, tally]) => saved(tally));
    const lowest = Math.min(0, ...amounts);
    const percent = (amount: number) =>
      (100 * amount) / Math.max(Math.max(0, ...amounts) - lowest, 10 * CENT);
    const hasCarbon = rows.some(([, tally]) => tally.co2_hours);
    const choose = (period: Period) =>
      html`<button aria-pressed=${period === this.period} @click=${() => {
        this.period = period;
      }}>${words.say(`by_${period}`)}</button>`;
    const row = ([name, tally]: [string, Tally]) => {
      const amount = saved(tally);
      const bar = `margin-inline-start:${percent(Math.min(amount, 0) - lowest)}%;width:${percent(Math.abs(amount))}%;background:${palette(dark)[amount < 0 ? "second" : "first"]}`;
      const partial = this.period === "day" && tally.hours < 22.9;
      return html`<tr>
        <th scope="row">${words.period(name)}
          ${partial ? html`<div class="quiet small">${words.say("hours_counted", { hours: words.number(tally.hours) })}</div>` : nothing}</th>
        <td>${words.money(tally.bill)}</td>
        <td>${words.money(tally.bill_without)}</td>
        <td><b>${words.money(amount)}</b></td>
        <td class="bar"><div style=${bar}></div></td>
        <td>${words.money(tally.extra_wear)}</td>
        ${
          hasCarbon
            ? html`<td>${
                tally.co2_hours
                  ? html`${words.amount(tally.co2_kg_without - tally.co2_kg, "kg")}
                  <div class="quiet small">${words.say("co2_of", { kg: words.amount(tally.co2_kg_without, "kg") })}</div>`
                  : "–"
              }</td>`
            : nothing
        }
      </tr>`;
    };
    return html`${this.#renderTiles(tallies)}
      <div class="row">${(Object.keys(PERIODS) as Period[]).map(choose)}</div>
      <div class="scrolls" tabindex="0"><table>
        <thead><tr>
          <td></td>
          <th scope="col">${words.say("bill_with")}</th>
          <th scope="col">${words.say("bill_without")}</th>
          <th scope="col">${words.say("saving")}</th>
          <td class="bar"></td>
          <th scope="col">${words.say("extra_wear")}</th>
          ${hasCarbon ? html`<th scope="col">${words.say("co2_saved")}</th>` : nothing}
        </tr></thead>
        <tbody>${rows.map(row)}</tbody>
      </table></div>`;
  }
}
