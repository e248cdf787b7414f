import { css, html, LitElement, nothing } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { Feed, HASS } from "./feed";
import { shared } from "./styles";
import type { Hass } from "./types";
import { renderAbsence } from "./views/absent";
import { renderDevices } from "./views/device";
import { say } from "./words";
import "./chart/timeline";
import "./views/savings";
import "./views/summary";

const DEFAULTS = { hours: 24, show_chart: true, show_devices: false, show_savings: true };
const [FEWEST_HOURS, MOST_HOURS] = [6, 48];

type Config = typeof DEFAULTS & { title?: string; config_entry_id?: string };

@customElement("hearthwatt-card")
export class Card extends LitElement {
  static override styles = [
    shared,
    css`
      :host { --hearthwatt-sticky-top: var(--header-height, 56px); }
      :host([dark]) { color-scheme: dark; }
      ha-card > div { padding: 16px; }
      ha-card .card { padding: 0; border: 0; }
      .ruled { padding-top: 12px; border-top: 1px solid var(--divider-color); }
    `,
  ];

  @property({ type: Boolean, reflect: true }) dark = false;
  @state() private config: Config = DEFAULTS;
  readonly #feed = new Feed(this);
  #hass?: Hass;

  static getStubConfig() {
    return DEFAULTS;
  }

  /** Home Assistant builds the visual editor from this. */
  static getConfigForm() {
    const flags = (["show_chart", "show_devices", "show_savings"] as const).map((name) => ({
      name,
      default: DEFAULTS[name],
      selector: { boolean: {} },
    }));
    return {
      schema: [
        { name: "title", selector: { text: {} } },
        { name: "config_entry_id", selector: { config_entry: { integration: "hearthwatt" } } },
        {
          name: "hours",
          default: DEFAULTS.hours,
          selector: { number: { min: FEWEST_HOURS, max: MOST_HOURS, step: 6 } },
        },
        ...flags,
      ],
      computeLabel: ({ name }: { name: keyof Config }) => say(document.documentElement.lang, `card_${name}`),
    };
  }

  setConfig(given: Partial<Config>) {
    const config = { ...DEFAULTS, ...given };
    if (!(config.hours >= FEWEST_HOURS && config.hours <= MOST_HOURS)) {
      throw new Error(
        say(document.documentElement.lang, "card_bad_hours", { low: FEWEST_HOURS, high: MOST_HOURS }),
      );
    }
    this.config = config;
    if (this.#hass) this.hass = this.#hass;
  }

  @property(HASS)
  set hass(hass: Hass) {
    [this.#hass, this.dark] = [hass, hass.themes.darkMode];
    this.#feed.follow(hass, this.config.config_entry_id || undefined);
  }

  getCardSize(): number {
    const devices = this.#feed.model?.home.devices.length ?? 2;
    return (
      3 + (this.config.show_chart ? 3 * (3 + devices) : 0) + (this.config.show_devices ? 3 * devices : 0)
    );
  }

  getGridOptions() {
    return { columns: 12, min_columns: 9 };
  }

  override render() {
    const { model } = this.#feed;
    const { title, hours, show_chart, show_devices, show_savings } = this.config;
    return html`<ha-card><div class="stack">
      ${title ? html`<h2>${title}</h2>` : nothing} ${renderAbsence(this.#feed)}
      ${
        model
          ? html`<hearthwatt-summary .model=${model}></hearthwatt-summary>
            ${show_savings ? html`<hearthwatt-savings class="ruled" brief .model=${model}></hearthwatt-savings>` : nothing}
            ${show_chart ? html`<hearthwatt-timeline .model=${model} .hours=${hours}></hearthwatt-timeline>` : nothing}
            ${show_devices ? renderDevices(model, "ruled") : nothing}`
          : nothing
      }
    </div></ha-card>`;
  }
}

const page = window as { customCards?: object[] };
page.customCards ??= [];
page.customCards.push({
  type: "hearthwatt-card",
  name: "Hearthwatt",
  get description() {
    return say(document.documentElement.lang, "card_description");
  },
});
