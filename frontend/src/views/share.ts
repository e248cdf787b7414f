import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import type { Shared, Sides } from "../types";
import { SETTINGS } from "../view";
import { numbersOf, StudyView } from "./study";

const HEADINGS = [
  "share_alone",
  "share_shared",
  "share_pays",
  "share_peak_alone",
  "share_peak_shared",
] as const;

@customElement("hearthwatt-share")
export class ShareView extends StudyView<"share"> {
  protected readonly study = "share";

  get #settings() {
    const { words, isAdmin } = this.model;
    return isAdmin ? html`<a href=${SETTINGS}>${words.say("open_settings")}</a>` : nothing;
  }

  protected override renderObstacle() {
    const { words, homeCount } = this.model;
    return homeCount > 1 ? undefined : html`<p>${words.say("share_needs")} ${this.#settings}</p>`;
  }

  protected renderFields() {
    const { words, home } = this.model;
    const { asked } = this.status;
    const { group, fee_per_kwh } = home.sharing;
    return html`<p>${group ? words.say("share_group", { group }) : html`${words.say("share_no_group")} ${this.#settings}`}</p>
      <div class="fields">
        ${this.renderDays(asked?.days)} ${this.renderNumber("share_fee", "fee_per_kwh", asked?.fee_per_kwh ?? fee_per_kwh)}
      </div>`;
  }

  protected read(form: FormData) {
    return numbersOf(form, "");
  }

  protected renderResult(result: Shared) {
    const { words } = this.model;
    const row = (name: string, { alone, shared }: Sides, settlement?: number) => html`<tr>
      <th scope="row">${name}</th>
      <td>${words.money(alone.cost)}</td>
      <td><b>${words.money(shared.cost)}</b></td>
      <td>${settlement === undefined ? "" : words.money(settlement)}</td>
      <td>${words.kw(alone.peak_kw)}</td>
      <td>${words.kw(shared.peak_kw)}</td>
    </tr>`;
    const figures = { amount: words.money(result.saving), days: words.number(result.hours / 24, 0) };
    return html`<p class="answer" role="status">${words.say("share_answer", figures)}</p>
      <div class="scrolls" tabindex="0"><table>
        <thead><tr><td></td>${HEADINGS.map((each) => html`<th scope="col">${words.say(each)}</th>`)}</tr></thead>
        <tbody>
          ${Object.entries(result.homes).map(([name, each]) => row(name, each, each.settlement))}
          ${row(words.say("share_all"), result)}
        </tbody>
      </table></div>
      <p>${words.say("share_settled")} ${words.say("foresight")}</p>`;
  }
}
