import { type CSSResultGroup, html, LitElement, nothing } from "lit";
import { property, state } from "lit/decorators.js";
import { type Model, messageOf } from "./feed";
import { shared } from "./styles";
import type { Message } from "./types";

export const SETTINGS = "/config/integrations/integration/hearthwatt";

/** A part of the panel or the card, which may ask things of Home Assistant. */
export class View extends LitElement {
  static override styles: CSSResultGroup = shared;

  @property({ attribute: false }) model!: Model;
  @state() protected busy = false;
  @state() private error?: Message;

  /** One thing at a time. Tells whether it worked. */
  protected async attempt(work: () => Promise<unknown>): Promise<boolean> {
    if (this.busy) return false;
    [this.busy, this.error] = [true, undefined];
    try {
      await work();
      return true;
    } catch (error) {
      this.error = messageOf(error);
      return false;
    } finally {
      this.busy = false;
    }
  }

  protected renderError(error = this.error) {
    return error
      ? html`<p class="notice error" role="alert">${this.model.words.problem(error)}</p>`
      : nothing;
  }
}
