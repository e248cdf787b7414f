import { html, nothing } from "lit";
import type { Feed } from "../feed";
import { SETTINGS } from "../view";

const ADD = "/config/integrations/dashboard/add?domain=hearthwatt";

/** Why there is nothing to show, or why what is shown is old, and what to do about it. */
export function renderAbsence({ head, model, words, failed, connected, isAdmin }: Feed) {
  if (!words) return nothing;
  const link = (href: string, key: "set_up" | "open_settings") =>
    isAdmin
      ? html`<p><a class="button main" href=${href}>${words.say(key)}</a></p>`
      : html`<p>${words.say("ask_admin")}</p>`;
  const card = (content: unknown) => html`<div class="card stack" role="status">${content}</div>`;
  const state = head?.homes.find((each) => each.id === head.config_entry_id)?.state;
  if (!connected) return card(html`<p>${words.say("offline")}</p>`);
  if (failed) return card(html`<p>${words.say("not_running")}</p>${link(SETTINGS, "open_settings")}`);
  if (head && !head.homes.length) return card(html`<p>${words.say("no_home")}</p>${link(ADD, "set_up")}`);
  if (head && !state) return card(html`<p>${words.say("home_gone")}</p>`);
  if (state && !["loaded", "setup_in_progress", "unload_in_progress"].includes(state)) {
    return card(html`<p>${words.say("not_loaded")}</p>${link(SETTINGS, "open_settings")}`);
  }
  return model ? nothing : card(html`<p>${words.say("loading")}</p><progress></progress>`);
}
