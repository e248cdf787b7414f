import { html, nothing } from "lit";
import { customElement } from "lit/decorators.js";
import type { Backtest } from "../types";
import { View } from "../view";

const DAYS = [7, 28, 90, 365];
const COSTS = ["no_battery", "self_consumption", "cost", "perfect_foresight"] as const;

@customElement("hearthwatt-backtest")
export class BacktestView extends View {
  override render() {
    const { backtest, words, send } = this.model;
    const running = backtest.done !== undefined;
    const submit = (event: SubmitEvent) => {
      event.preventDefault();
      const days = Number(new FormData(event.target as HTMLFormElement).get("days"));
      this.attempt(() => (running ? send("cancel_backtest") : send("start_backtest", { days })));
    };
    return html`<section class="card stack" aria-labelledby="title">
      <h2 id="title">${words.say("backtest_title")}</h2>
      <p class="quiet">${words.say("backtest_method")}</p>
      <form class="row" @submit=${submit}>
        <label class="field">
          <span>${words.say("backtest_span")}</span>
          <select name="days" ?disabled=${running}>
            ${DAYS.map((days) => html`<option value=${days} ?selected=${days === 28}>${words.say("last_days", { days })}</option>`)}
          </select>
        </label>
        <button class="main">${words.say(running ? "stop" : "backtest_start")}</button>
      </form>
      ${
        running
          ? html`<label>${words.say("backtest_running", { percent: words.percent(100 * (backtest.done ?? 0)) })}
            <progress value=${backtest.done ?? 0}></progress></label>`
          : nothing
      }
      ${this.renderError()} ${backtest.error ? this.renderError(backtest.error) : nothing}
      ${backtest.result ? this.#renderResult(backtest.result) : nothing}
    </section>`;
  }

  #renderResult(result: NonNullable<Backtest["result"]>) {
    const { words } = this.model;
    const figures = { amount: words.money(Math.abs(result.saving)), days: words.number(result.hours / 24) };
    return html`<p role="status"><b>${words.say(result.saving < 0 ? "backtest_lost" : "backtest_saved", figures)}</b></p>
      <table>
        <thead><tr><td></td><th scope="col">${words.say("backtest_costs")}</th></tr></thead>
        <tbody>${COSTS.map((key) => html`<tr><th scope="row">${words.say(`backtest_${key}`)}</th><td>${words.money(result[key])}</td></tr>`)}</tbody>
      </table>
      ${result.warnings.map((each) => html`<p class="notice" lang="en">${each}</p>`)}`;
  }
}
