import type { ReactiveController, ReactiveControllerHost } from "lit";
import type { Hass, Head, Message, Parts } from "./types";
import { Words } from "./words";

const RETRY_MS = 5000;

/** Home Assistant may set `hass` before an element is defined, which only a declared property survives. */
export const HASS = { attribute: false, hasChanged: () => false };

/** All that a view needs. It is a new object whenever anything in it is. */
export interface Model extends Parts {
  words: Words;
  isAdmin: boolean;
  dark: boolean;
  homeId: string;
  homeCount: number;
  /** Send one of our commands for this home. */
  send(command: string, data?: object): Promise<unknown>;
  /** Perform one of our actions. One with a response goes to this home. */
  act<T>(action: string, data: object, responds?: boolean): Promise<T>;
}

/** What Home Assistant rejects a command with. */
export function messageOf(error: unknown): Message {
  const given = error as {
    translation_key?: string;
    translation_placeholders?: Record<string, string>;
  } & Message;
  return {
    key: given.translation_key,
    placeholders: given.translation_placeholders,
    message: given.message ?? String(error),
  };
}

/** Follows one home over the websocket, for as long as its element is on the page. */
export class Feed implements ReactiveController {
  head?: Head;
  model?: Model;
  words?: Words;
  failed = false;
  #parts: Partial<Parts> = {};
  #texts: Record<string, string> = {};
  #language = "";
  #hass?: Hass;
  #wanted?: string;
  #attached = false;
  #stop?: () => void;

  constructor(private readonly host: ReactiveControllerHost) {
    host.addController(this);
  }

  get connected(): boolean {
    return this.#hass?.connected ?? false;
  }

  /** Home Assistant hands over a new object at every change of any state, and few of those matter here. */
  follow(hass: Hass, entryId?: string): void {
    const before = this.#hass;
    const moved = entryId !== this.#wanted;
    [this.#hass, this.#wanted] = [hass, entryId];
    if (moved) [this.#parts, this.head] = [{}, undefined];
    if (moved || hass.connected !== before?.connected) this.#subscribe();
    const looks = (["locale", "config", "themes", "user", "language", "connected"] as const).some(
      (key) => hass[key] !== before?.[key],
    );
    if (moved || looks) this.#refresh(true);
  }

  hostConnected(): void {
    this.#attached = true;
    this.#subscribe();
  }

  hostDisconnected(): void {
    this.#attached = false;
    this.#subscribe();
  }

  /** After a restart the page is back before the integration is, so a failure is tried again. */
  #subscribe(): void {
    this.#stop?.();
    this.#stop = undefined;
    const hass = this.#hass;
    if (!hass?.connected || !this.#attached) return;
    let stopped = false;
    const message = { type: "hearthwatt/subscribe", config_entry_id: this.#wanted };
    const take = (event: Partial<Parts & Head>) => stopped || this.#take(event);
    const subscribed = hass.connection.subscribeMessage(take, message, { resubscribe: false }).catch(() => {
      if (stopped) return;
      this.failed = true;
      this.host.requestUpdate();
      setTimeout(() => stopped || this.#subscribe(), RETRY_MS);
    });
    this.#stop = () => {
      stopped = true;
      // A subscription of a lost connection is gone, and its number may be in use again.
      if (this.connected) subscribed.then((stop) => stop?.()).catch(() => {});
    };
  }

  #take({ homes, config_entry_id = null, ...parts }: Partial<Parts & Head>): void {
    if (homes) {
      const state = homes.find((each) => each.id === config_entry_id)?.state;
      // What was shown stays through a reload, so that the page does not jump.
      if (config_entry_id !== this.head?.config_entry_id || state === "setup_error") this.#parts = {};
      this.head = { homes, config_entry_id };
    }
    this.#parts = { ...this.#parts, ...parts };
    this.failed = false;
    this.#refresh(this.words?.currency !== (this.#parts.home?.currency ?? ""));
  }

  async #translate(hass: Hass): Promise<void> {
    const { language } = hass;
    this.#language = language;
    const ask = (category: string) =>
      hass.callWS<{ resources: object }>({
        type: "frontend/get_translations",
        language,
        category,
        integration: ["hearthwatt"],
      });
    try {
      const replies = await Promise.all(["common", "entity", "exceptions"].map(ask));
      if (language !== this.#language) return;
      this.#texts = Object.assign({}, ...replies.map((each) => each.resources));
      this.#refresh(true);
    } catch {
      this.#language = "";
    }
  }

  #refresh(newWords: boolean): void {
    const hass = this.#hass;
    if (!hass) return;
    if (this.head && hass.language !== this.#language) this.#translate(hass);
    if (newWords || !this.words) this.words = new Words(hass, this.#texts, this.#parts.home?.currency ?? "");
    const home = { config_entry_id: this.head?.config_entry_id };
    const ready = this.#parts.home && Object.keys(this.#texts).length;
    this.model = ready
      ? {
          ...(this.#parts as Parts),
          words: this.words,
          isAdmin: hass.user?.is_admin ?? false,
          dark: hass.themes.darkMode,
          homeId: this.head?.config_entry_id ?? "",
          homeCount: this.head?.homes.length ?? 0,
          send: (command, data) => hass.callWS({ type: `hearthwatt/${command}`, ...home, ...data }),
          act: async <T>(service: string, data: object, responds = false) => {
            const call = { type: "call_service", domain: "hearthwatt", service, return_response: responds };
            const service_data = responds ? { ...home, ...data } : data;
            return (await hass.callWS<{ response: T }>({ ...call, service_data })).response;
          },
        }
      : undefined;
    this.host.requestUpdate();
  }

  get isAdmin(): boolean {
    return this.#hass?.user?.is_admin ?? false;
  }
}
