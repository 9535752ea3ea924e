// One unbroken conversation with a board: commands, their replies, and the lease.
//
// A link has `name`, `advice` (what to try if the board will not talk), `write(bytes)`, `close()`
// and `open({ signal, onBytes, onLost })`. Once `signal` is aborted, its callbacks are ignored.

import { secondsSince } from "./clock.js";
import { Decoder, KIND, VERSION, encodeJson } from "./protocol.js";

const OPENING_MS = 40_000; // pairing may wait 30 s for a person
const GREETING_S = 8; // opening the port resets some boards
const REPLY_S = 6;
const REPEAT_S = 2;
const RENEW_S = 1;
const TICK_MS = 250;
// Counted, not timed: a page that was frozen has not yet given the board its chance.
const MOST_UNHEEDED_RENEWALS = 5;
// Unlike a ping, this also revives a lease that ran out or that a reboot erased.
const SUBSCRIBE = { do: "subscribe", samples: "one" };

export class Conversation {
  /** Resolves with an Error that says why. */
  ended;
  #link;
  #onMessage;
  #decoder = new Decoder();
  #stop = new AbortController();
  #requests = new Map();
  #nextId = Math.floor(Math.random() * 2 ** 20); // so that no earlier host's reply can match
  #writing = Promise.resolve();
  #unwritten = 0;
  #renewedMs = null;
  #unheededRenewals = 0;
  #printedError = "";
  #ticker;

  constructor(link, onMessage) {
    this.#link = link;
    this.#onMessage = onMessage;
    const { signal } = this.#stop;
    this.ended = new Promise((resolve) => (signal.onabort = () => resolve(signal.reason)));
  }

  /** Opens the link, and gives the board's `info`. */
  async greet() {
    const { signal } = this.#stop;
    const late = setTimeout(() => this.end(this.#silence()), OPENING_MS);
    const opening = this.#link.open({
      signal,
      onBytes: (bytes) => signal.aborted || this.#receive(bytes),
      onLost: () => this.end(new Error(`The link broke. ${this.#link.advice}`)),
    });
    await Promise.race([opening, this.ended]).finally(() => clearTimeout(late));
    signal.throwIfAborted();
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    return this.request({ do: "info" }, { repeat: true, timeoutS: GREETING_S });
  }

  async subscribe() {
    await this.request(SUBSCRIBE, { repeat: true });
    this.#renewedMs = Date.now();
  }

  /** `repeat` is for a command that is harmless twice, which then survives a damaged frame. */
  request(fields, { repeat = false, timeoutS = REPLY_S } = {}) {
    return new Promise((resolve, reject) => {
      this.#stop.signal.throwIfAborted();
      const command = { id: ++this.#nextId, ...fields };
      const times = { askedMs: Date.now(), sentMs: Date.now(), timeoutS };
      this.#requests.set(command.id, { command, repeat, resolve, reject, ...times });
      this.#send(command);
    });
  }

  end(reason) {
    this.#stop.abort(reason);
    clearInterval(this.#ticker);
    for (const request of this.#requests.values()) request.reject(reason);
    this.#requests.clear();
  }

  #receive(bytes) {
    for (const message of this.#decoder.feed(bytes)) {
      if (message.kind === "text") {
        if (message.text.includes("Error")) this.#printedError = message.text.slice(0, 200);
      } else if (message.kind !== "command") {
        this.#unheededRenewals = 0;
        if (message.kind === "reply") this.#settle(message.fields);
        else this.#onMessage(message);
      }
    }
    this.#renew(); // a hidden tab's timers may run only once a minute
  }

  #settle({ id, error, ...fields }) {
    const request = this.#requests.get(id);
    this.#requests.delete(id);
    if (error) request?.reject(new Error(`The board refused: ${error}.`));
    else request?.resolve(fields);
  }

  #tick() {
    for (const [id, request] of this.#requests) {
      if (secondsSince(request.askedMs) > request.timeoutS) {
        this.#requests.delete(id);
        request.reject(this.#silence());
      } else if (request.repeat && secondsSince(request.sentMs) >= REPEAT_S) {
        request.sentMs = Date.now();
        this.#send(request.command);
      }
    }
    this.#renew();
  }

  #renew() {
    if (this.#renewedMs === null || secondsSince(this.#renewedMs) < RENEW_S) return;
    this.#renewedMs = Date.now();
    if (++this.#unheededRenewals > MOST_UNHEEDED_RENEWALS) this.end(this.#silence());
    else if (!this.#unwritten) this.#send(SUBSCRIBE);
  }

  /** One at a time: Bluetooth allows no more, and frames must not interleave. */
  #send(command) {
    this.#unwritten += 1;
    this.#writing = this.#writing
      .then(() => this.#stop.signal.aborted || this.#link.write(encodeJson(KIND.command, command)))
      .catch(() => this.end(new Error(`The board could not be written to. ${this.#link.advice}`)))
      .finally(() => (this.#unwritten -= 1));
  }

  #silence() {
    const { otherVersion } = this.#decoder;
    if (otherVersion) {
      return new Error(
        `The board speaks protocol ${otherVersion}, not ${VERSION}. Update this page.`,
      );
    }
    const clue = this.#printedError ? `It printed: ${this.#printedError}` : this.#link.advice;
    return new Error(`The board does not answer. ${clue}`);
  }
}
