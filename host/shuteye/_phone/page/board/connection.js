// Keeps a conversation going over one link, and holds the newest of what the board has said.

import { secondsSince } from "./clock.js";
import { Conversation } from "./conversation.js";

export const DECISION_LIFE_S = 2.5;

const RETRY_MS = [500, 1000, 2000, 4000];
const INFO_SPACING_S = 3; // its reply is long, and a slow link sheds samples to carry it

/** Calls `listener` with each message, and with kinds of its own: `info` and `phase`. */
export class Connection {
  /** "connecting", "live", "reconnecting" or "ended" */
  phase = "connecting";
  info = null;
  status = {};
  #decision = null;
  #decidedMs = 0;
  #informedMs = 0;
  #askingForInfo = false;
  #wantsInfo = false;
  #conversation;
  #listener;
  #endRest;

  constructor(link, listener) {
    this.link = link;
    this.#listener = listener;
  }

  /** Null unless it still speaks for the wearer's eyes. */
  get decision() {
    const fresh = secondsSince(this.#decidedMs) <= DECISION_LIFE_S;
    return fresh && this.phase === "live" ? this.#decision : null;
  }

  get awaitsFirstDecision() {
    return !this.#decision && secondsSince(this.#decidedMs) <= DECISION_LIFE_S;
  }

  /** Runs until `end()`. Throws only if the board was never reached. */
  async run() {
    for (let retries = 0; this.phase !== "ended"; retries++) {
      this.#conversation = new Conversation(this.link, (message) => this.#receive(message));
      try {
        await this.#begin();
        retries = 0;
      } catch (error) {
        this.#conversation.end(error);
      }
      const reason = await this.#conversation.ended;
      const neverReached = this.phase === "connecting";
      if (this.phase !== "ended") this.#enter(neverReached ? "ended" : "reconnecting");
      await this.link.close();
      if (neverReached) throw reason;
      if (this.phase !== "ended") await this.#rest(RETRY_MS[retries] ?? RETRY_MS.at(-1));
    }
  }

  end() {
    this.#enter("ended");
    this.#conversation.end(new Error("Disconnected."));
    this.#endRest?.();
  }

  async request(fields) {
    if (this.phase !== "live") throw new Error("The board is not connected.");
    return this.#conversation.request(fields);
  }

  async configure(changes) {
    const { settings } = await this.request({ do: "configure", settings: changes });
    this.info = { ...this.info, settings };
    this.#decision = null; // the detector starts afresh
    this.#decidedMs = Date.now();
  }

  /** An `info` message follows, within a few seconds. */
  refreshInfo() {
    this.#wantsInfo = true;
  }

  #rest(ms) {
    return new Promise((resolve) => {
      this.#endRest = resolve;
      setTimeout(resolve, ms);
    });
  }

  async #begin() {
    this.#inform(await this.#conversation.greet());
    this.status = { fault: this.info.fault };
    this.#decision = null;
    await this.#conversation.subscribe();
    this.#decidedMs = Date.now();
    if (this.phase !== "ended") this.#enter("live");
  }

  #receive(message) {
    if (!this.info) return; // the tail of an earlier host's subscription
    if (message.kind === "decision") {
      this.#decision = message;
      this.#decidedMs = Date.now();
    } else if (message.kind === "status") {
      this.status = message.fields;
      if (this.status.fault) this.#decision = null;
    }
    this.#listener(message);
    if (this.#wantsInfo && secondsSince(this.#informedMs) >= INFO_SPACING_S) this.#askForInfo();
  }

  async #askForInfo() {
    if (this.#askingForInfo || this.phase !== "live") return;
    this.#askingForInfo = true;
    try {
      this.#inform(await this.#conversation.request({ do: "info" }, { repeat: true }));
    } catch (error) {
      this.#conversation.end(error);
    }
    this.#askingForInfo = false;
  }

  #inform(info) {
    if (!(info.settings?.rate_hz > 0 && Number.isFinite(info.full_scale_uv))) {
      throw new Error("This device does not describe itself as a shuteye board does.");
    }
    this.info = info;
    this.#informedMs = Date.now();
    this.#wantsInfo = false;
    this.#listener({ kind: "info", info });
  }

  #enter(phase) {
    this.phase = phase;
    this.#listener({ kind: "phase", phase });
  }
}
