import { html } from "lit";
import { customElement } from "lit/decorators.js";
import type { Backtested } from "../types";
import { StudyView } from "./study";

const COSTS = ["no_battery", "self_consumption", "cost", "perfect_foresight"] as const;

@customElement("hearthwatt-backtest")
export class BacktestView extends StudyView<"backtest"> {
  protected readonly study = "backtest";

  protected renderFields() {
    return html`<div class="fields">${this.renderDays(this.status.asked?.days)}</div>`;
  }

  protected read(form: FormData) {
    return { days: Number(form.get("days")) };
  }

  protected renderResult(result: Backtested) {
    const { words } = this.model;
    const figures = { amount: words.money(Math.abs(result.saving)), days: words.number(result.hours / 24) };
    return html`<p class="answer" role="status">${words.say(result.saving < 0 ? "backtest_lost" : "backtest_saved", figures)}</p>
      <table>
        <thead><tr><td></td><th scope="col">${words.say("backtest_costs")}</th></tr></thead>
        <tbody>${COSTS.map((key) => html`<tr><th scope="row">${words.say(`backtest_${key}`)}</th><td>${words.money(result[key])}</td></tr>`)}</tbody>
      </table>`;
  }
}
