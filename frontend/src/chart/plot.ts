import { css, html, LitElement } from "lit";
import { customElement, property } from "lit/decorators.js";
import type { Words } from "../words";
import type { Drawing } from "./draw";
import type { Figure } from "./figure";

/** One canvas. Whatever it shows is also there as text. The chart library is loaded only once one is needed. */
@customElement("hearthwatt-plot")
export class Plot extends LitElement {
  static override styles = css`
    :host { display: block; }
    div { position: relative; height: 100%; overflow: hidden; }
  `;

  @property({ attribute: false }) figure!: Figure;
  @property({ attribute: false }) words!: Words;
  #drawing?: Drawing;

  override render() {
    return html`<div aria-hidden="true"><canvas></canvas></div>`;
  }

  override connectedCallback() {
    super.connectedCallback();
    this.requestUpdate();
  }

  override disconnectedCallback() {
    super.disconnectedCallback();
    this.#drawing?.destroy();
    this.#drawing = undefined;
  }

  override async updated() {
    const { draw } = await import("./draw");
    const canvas = this.renderRoot.querySelector("canvas");
    if (canvas && this.isConnected) this.#drawing = draw(canvas, this.figure, this.words, this.#drawing);
  }
}
