import { css, html, LitElement, nothing } from "lit";
import { customElement, property, state } from "lit/decorators.js";
import { keyed } from "lit/directives/keyed.js";
import { Feed, HASS, type Model } from "./feed";
import { shared } from "./styles";
import type { Hass } from "./types";
import { renderAbsence } from "./views/absent";
import { renderDevices } from "./views/device";
import "./chart/timeline";
import "./views/backtest";
import "./views/carbon";
import "./views/compare";
import "./views/savings";
import "./views/share";
import "./views/size";
import "./views/summary";

const TABS = ["plan", "savings", "carbon", "advice"] as const;
const CHOSEN_HOME = "hearthwatt-home";

@customElement("hearthwatt-panel")
export class Panel extends LitElement {
  static override styles = [
    shared,
    css`
      :host { display: flex; flex-direction: column; height: 100dvh; background: var(--primary-background-color); }
      :host([dark]) { color-scheme: dark; }
      .bar {
        display: flex;
        flex-wrap: wrap;
        align-items: center;
        gap: 0 16px;
        padding: var(--safe-area-inset-top, 0) 16px 0;
        color: var(--app-header-text-color);
        background: var(--app-header-background-color);
        border-bottom: var(--app-header-border-bottom, 1px solid var(--divider-color));
      }
      h1 { margin: 0; font-size: 20px; font-weight: 400; line-height: 55px; }
      .menu { width: 44px; margin-inline: -10px -6px; padding: 0; border: 0; }
      .menu svg { width: 24px; stroke: currentColor; stroke-width: 2; }
      nav { display: flex; align-self: stretch; margin-inline-start: auto; }
      :host([narrow]) nav { flex-basis: 100%; }
      :host([narrow]) nav a { padding: 0 4px; }
      nav a {
        display: grid;
        flex: 1;
        place-items: center;
        min-height: 44px;
        padding: 0 20px;
        border-bottom: 2px solid transparent;
        text-decoration: none;
        white-space: nowrap;
        outline-offset: -4px;
      }
      nav a[aria-current="page"] { border-color: var(--primary-color); font-weight: 500; }
      main { flex: 1; overflow-y: auto; container-type: inline-size; }
      .page { max-width: 900px; margin: 0 auto; padding: 16px 16px max(16px, var(--safe-area-inset-bottom, 0px)); }
      .page.wide { max-width: 1500px; }
      :host([narrow]) .page { padding-inline: 8px; }
      :host([narrow]) .chart { padding-inline: 10px; }
      .chart { gap: 0; }
      #devices { outline: none; }
      @container (min-width: 980px) {
        .columns { grid-template-columns: minmax(0, 1fr) 380px; align-items: start; }
        .jump { display: none; }
      }
    `,
  ];

  @property({ type: Boolean, reflect: true }) narrow = false;
  @property({ type: Boolean, reflect: true }) dark = false;
  @property({ attribute: false }) route?: { path: string };
  @state() private hours = 24;
  @state() private sidebarHidden = false;
  readonly #feed = new Feed(this);
  #hass?: Hass;
  #entryId = sessionStorage.getItem(CHOSEN_HOME) ?? undefined;

  @property(HASS)
  set hass(hass: Hass) {
    [this.#hass, this.dark, this.sidebarHidden] = [
      hass,
      hass.themes.darkMode,
      hass.dockedSidebar === "always_hidden",
    ];
    this.#feed.follow(hass, this.#entryId);
  }

  #chooseHome(event: Event) {
    this.#entryId = (event.target as HTMLSelectElement).value;
    sessionStorage.setItem(CHOSEN_HOME, this.#entryId);
    if (this.#hass) this.#feed.follow(this.#hass, this.#entryId);
  }

  override updated() {
    if (this.#hass && this.#entryId && this.#feed.head?.config_entry_id === null) {
      // The chosen home has been removed.
      sessionStorage.removeItem(CHOSEN_HOME);
      this.#entryId = undefined;
      this.#feed.follow(this.#hass);
    }
  }

  override render() {
    const { head, model, words } = this.#feed;
    if (!words) return nothing;
    const tab = TABS.find((each) => this.route?.path === `/${each}`) ?? "plan";
    const toggleMenu = () =>
      this.dispatchEvent(new Event("hass-toggle-menu", { bubbles: true, composed: true }));
    return html`<header class="bar">
        ${
          this.narrow || this.sidebarHidden
            ? html`<button class="menu" aria-label=${words.say("menu")} @click=${toggleMenu}>
              <svg viewBox="0 0 24 24" aria-hidden="true"><path d="M3 7h18M3 12h18M3 17h18" /></svg>
            </button>`
            : nothing
        }
        <h1>Hearthwatt</h1>
        ${
          head && head.homes.length > 1
            ? html`<select aria-label=${words.say("home")} @change=${this.#chooseHome}>
              ${head.homes.map((each) => html`<option value=${each.id} ?selected=${each.id === head.config_entry_id}>${each.title}</option>`)}
            </select>`
            : nothing
        }
        <nav>${TABS.map((each) => html`<a href="/hearthwatt/${each}" aria-current=${each === tab ? "page" : "false"}>${words.say(`tab_${each}`)}</a>`)}</nav>
      </header>
      ${keyed(
        `${head?.config_entry_id}/${tab}`,
        html`<main><div class="page stack ${tab === "plan" && model ? "wide" : ""}">
          ${renderAbsence(this.#feed)} ${model ? this.#renderTab(tab, model) : nothing}
        </div></main>`,
      )}`;
  }

  #renderTab(tab: (typeof TABS)[number], model: Model) {
    if (tab === "carbon") return html`<hearthwatt-carbon .model=${model}></hearthwatt-carbon>`;
    if (tab === "advice") {
      return html`<hearthwatt-size .model=${model}></hearthwatt-size><hearthwatt-compare .model=${model}></hearthwatt-compare>
        <hearthwatt-share .model=${model}></hearthwatt-share>`;
    }
    if (tab === "savings") {
      return html`<hearthwatt-savings .model=${model}></hearthwatt-savings><hearthwatt-backtest .model=${model}></hearthwatt-backtest>`;
    }
    const { words, plan, home } = model;
    const span = (hours: number) =>
      html`<button aria-pressed=${hours === this.hours} @click=${() => {
        this.hours = hours;
      }}>${words.say("hours", { hours })}</button>`;
    const jump = () => {
      const devices = this.renderRoot.querySelector<HTMLElement>("#devices");
      devices?.scrollIntoView();
      devices?.focus({ preventScroll: true });
    };
    return html`<div class="card stack">
        <hearthwatt-summary .model=${model}></hearthwatt-summary>
        ${plan && home.devices.length ? html`<p class="jump"><button @click=${jump}>${words.say("to_devices")}</button></p>` : nothing}
      </div>
      <div class="stack ${plan && home.devices.length ? "columns" : ""}">
        ${
          plan
            ? html`<div class="card stack chart">
              <div class="row spread"><h2>${words.say("tab_plan")}</h2><div class="row">${[12, 24, 48].map(span)}</div></div>
              <hearthwatt-timeline .model=${model} .hours=${this.hours}></hearthwatt-timeline>
            </div>`
            : nothing
        }
        <div id="devices" class="stack" tabindex="-1">${renderDevices(model, "card")}</div>
      </div>`;
  }
}
