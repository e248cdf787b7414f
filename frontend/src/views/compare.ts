import { html, nothing } from "lit";
import { customElement, state } from "lit/decorators.js";
import { repeat } from "lit/directives/repeat.js";
import type { Compared, Contract } from "../types";
import { numbersOf, StudyView } from "./study";

const MOST = 10;
const FIELDS = {
  fixed: ["buy_price", "sell_price", "extra_per_year"],
  nights: ["buy_price", "sell_price", "extra_per_year"],
  dynamic: ["buy_fee", "vat_percent", "sell_fee", "extra_per_year"],
} as const;

interface Row {
  id: number;
  kind: keyof typeof FIELDS;
  given: Partial<Contract>;
}

@customElement("hearthwatt-compare")
export class CompareView extends StudyView<"compare"> {
  protected readonly study = "compare";
  @state() private edited?: Row[];

  get #rows(): Row[] {
    const asked = this.status.asked?.tariffs.map(
      (given, id): Row => ({
        id,
        kind: "buy_price" in given ? (given.parts?.length ? "nights" : "fixed") : "dynamic",
        given,
      }),
    );
    return this.edited ?? asked ?? [{ id: 0, kind: "fixed", given: {} }];
  }

  protected renderFields() {
    const { words } = this.model;
    const rows = this.#rows;
    const add = () => {
      this.edited = [...rows, { id: Math.max(...rows.map((each) => each.id)) + 1, kind: "fixed", given: {} }];
    };
    return html`${repeat(
      rows,
      (each) => each.id,
      (each) => this.#renderRow(each, rows),
    )}
      ${rows.length < MOST ? html`<p><button type="button" @click=${add}>${words.say("compare_add")}</button></p>` : nothing}
      ${this.renderSpotArea(this.status.asked?.spot_area)}`;
  }

  #renderRow({ id, kind, given }: Row, rows: Row[]) {
    const { words } = this.model;
    const choose = (event: Event) => {
      const chosen = (event.target as HTMLSelectElement).value as Row["kind"];
      this.edited = rows.map((each) => (each.id === id ? { ...each, kind: chosen } : each));
    };
    const remove = () => {
      this.edited = rows.filter((each) => each.id !== id);
    };
    const title = words.say("compare_contract", { number: id + 1 });
    return html`<div class="fields ruled" role="group" aria-label=${title}>
      <label class="field"><span>${words.say("compare_name")}</span>
        <input type="text" name="name.${id}" value=${given.name ?? title} maxlength="100" required /></label>
      <label class="field"><span>${words.say("compare_kind")}</span>
        <select @change=${choose}>
          ${(["fixed", "nights", "dynamic"] as const).map((each) => html`<option value=${each} ?selected=${each === kind}>${words.say(`compare_${each}`)}</option>`)}
        </select></label>
      ${repeat(
        FIELDS[kind],
        (key) => key,
        (key) =>
          this.renderNumber(`compare_${key}`, `${id}.${key}`, given[key], {
            min: key === "vat_percent" ? 0 : -1e6,
            required: key.startsWith("buy"),
          }),
      )}
      ${kind === "nights" ? this.#renderBand(id, given) : nothing}
      ${rows.length > 1 ? html`<button type="button" @click=${remove}>${words.say("compare_remove")}</button>` : nothing}
    </div>`;
  }

  #renderBand(id: number, { parts }: Partial<Contract>) {
    const band = { start: "00:00", end: "07:00", ...parts?.[0] };
    const clock = (
      key: "start" | "end",
    ) => html`<label class="field"><span>${this.model.words.say(`compare_${key}_time`)}</span>
      <input type="time" name="${key}.${id}" value=${band[key].slice(0, 5)} required /></label>`;
    return [
      this.renderNumber("compare_cheap_price", `amount.${id}`, band.amount, { required: true }),
      clock("start"),
      clock("end"),
    ];
  }

  protected read(form: FormData) {
    const tariffs = this.#rows.map(({ id, kind }) => {
      const [name, amount, start, end] = ["name", "amount", "start", "end"].map((key) =>
        form.get(`${key}.${id}`),
      );
      const parts =
        kind === "nights" ? [{ kind: "buy_price", amount: Number(amount), start, end }] : undefined;
      return { name, parts, ...numbersOf(form, `${id}.`) };
    });
    return { tariffs, spot_area: form.get("spot_area") || undefined };
  }

  protected renderResult({ present, tariffs, hours }: Compared) {
    const { words } = this.model;
    const ranked = Object.entries(tariffs).sort(([, one], [, other]) => one.cost - other.cost);
    const [name = "", best] = ranked[0] ?? [];
    const figures = { name, amount: words.money(best?.saving ?? 0), days: words.number(hours / 24, 0) };
    const row = (label: string, cost: number, saving?: number) =>
      html`<tr><th scope="row">${label}</th><td>${words.money(cost)}</td><td>${saving === undefined ? "" : words.money(saving)}</td></tr>`;
    return html`<p class="answer" role="status">${words.say((best?.saving ?? 0) >= 0.005 ? "compare_better" : "compare_keep", figures)}</p>
      <table>
        <thead><tr><td></td><th scope="col">${words.say("backtest_costs")}</th><th scope="col">${words.say("saving")}</th></tr></thead>
        <tbody>${row(words.say("compare_present"), present.cost)} ${ranked.map(([label, each]) => row(label, each.cost, each.saving))}</tbody>
      </table>
      <p>${words.say("foresight")}</p>`;
  }
}
