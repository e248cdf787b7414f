import { css, html, nothing, type TemplateResult } from "lit";
import { shared } from "../styles";
import type { Studies } from "../types";
import { View } from "../view";
import type { Key } from "../words";

/** The numbers in a form whose names begin with a prefix. An empty field is left out. */
export function numbersOf(form: FormData, prefix: string): Record<string, number> {
  const given: Record<string, number> = {};
  form.forEach((value, name) => {
    if (name.startsWith(prefix) && value !== "") given[name.slice(prefix.length)] = Number(value);
  });
  return given;
}

/** A form that starts a study, with its progress and its result. Those outlast the page. */
export abstract class StudyView<Name extends keyof Studies> extends View {
  static override styles = [
    shared,
    css`
      fieldset { min-width: 0; margin: 0; padding: 0; border: 0; }
      .fields { display: grid; grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); gap: 8px; align-items: end; }
      .fields input, .fields select { width: 100%; }
      .ruled { padding-top: 12px; border-top: 1px solid var(--divider-color); }
      .tick { display: flex; align-items: center; gap: 8px; min-height: 40px; font-weight: 500; }
      .tick input { width: 20px; height: 20px; margin: 0; accent-color: var(--primary-color); }
      .answer { font-size: 16px; font-weight: 500; }
      .sizes { display: flex; flex-wrap: wrap; gap: 8px 24px; padding: 0; list-style: none; }
      td { white-space: nowrap; }
      tbody th { overflow-wrap: anywhere; min-width: 6em; }
    `,
  ];

  protected abstract readonly study: Name;
  protected abstract renderFields(): unknown;
  protected abstract read(form: FormData): object;
  protected abstract renderResult(result: NonNullable<Studies[Name]["result"]>): TemplateResult;

  protected get status(): Studies[Name] {
    return this.model.studies[this.study];
  }

  protected get isComplete(): boolean {
    return true;
  }

  /** What to say in place of the form, where the study cannot run. */
  protected renderObstacle(): TemplateResult | undefined {
    return undefined;
  }

  override render() {
    const { words, send } = this.model;
    const { done, error, result } = this.status;
    const running = done !== undefined;
    const submit = (event: SubmitEvent) => {
      event.preventDefault();
      const form = new FormData(event.target as HTMLFormElement);
      this.attempt(() =>
        running ? send("cancel_study") : send("start_study", { study: this.study, data: this.read(form) }),
      );
    };
    const form = () => html`<form class="stack" @submit=${submit}>
      <fieldset class="stack" ?disabled=${running}>${this.renderFields()}</fieldset>
      <p><button class="main" ?disabled=${!running && !this.isComplete}>${words.say(running ? "stop" : `${this.study}_start`)}</button></p>
    </form>`;
    return html`<section class="card stack" aria-labelledby="title">
      <h2 id="title">${words.say(`${this.study}_title`)}</h2>
      <p class="quiet">${words.say(`${this.study}_method`)}</p>
      ${this.renderObstacle() ?? form()}
      ${
        running
          ? html`<label>${words.say("study_running", { percent: words.percent(100 * done) })}
            <progress value=${done}></progress></label>`
          : nothing
      }
      ${this.renderError()} ${error ? this.renderError(error) : nothing}
      ${result ? this.renderResult(result) : nothing}
      ${result?.warnings.map((each) => html`<p class="notice" lang="en">${each}</p>`)}
      ${result?.credit ? html`<p class="quiet small">${words.say("credits", { names: result.credit })}</p>` : nothing}
    </section>`;
  }

  protected renderNumber(
    label: Key,
    name: string,
    value: number | undefined,
    { unit = "", min = 0, required = false } = {},
  ) {
    const { words } = this.model;
    return html`<label class="field"><span>${words.say(label, { currency: words.currency, unit })}</span>
      <input type="number" name=${name} step="any" min=${min} value=${value ?? ""} ?required=${required} /></label>`;
  }

  protected renderDays(chosen = 28) {
    const { words } = this.model;
    return html`<label class="field"><span>${words.say("study_span")}</span>
      <select name="days">
        ${[7, 28, 90, 365].map((days) => html`<option value=${days} ?selected=${days === chosen}>${words.say("last_days", { days })}</option>`)}
      </select></label>`;
  }

  protected renderSpotArea(chosen?: string) {
    const { words, home } = this.model;
    if (!home.spot_areas.length) return nothing;
    return html`<label class="field ruled"><span>${words.say("spot_area")}</span>
      <select name="spot_area" style="justify-self:start">
        <option value="">${words.say("spot_none")}</option>
        ${home.spot_areas.map((each) => html`<option ?selected=${each === chosen}>${each}</option>`)}
      </select></label>`;
  }
}
