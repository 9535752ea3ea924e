// Offers each recording that is still in memory as a CSV file.

import { localTime, toCsv } from "../signal/csv.js";
import { element, setText } from "./dom.js";

const URL_LIFE_MS = 60_000;

export class Downloads {
  #recordings;
  #listed = [];
  #writing = false;

  constructor(recordings) {
    this.#recordings = recordings;
    element("download").onclick = () => this.#download();
  }

  draw() {
    const { all } = this.#recordings;
    const choice = element("recording-choice");
    if (all.at(-1) !== this.#listed[0] || all.length !== this.#listed.length) {
      this.#listed = [...all].reverse();
      const name = ({ start, info }) => `${start.toLocaleTimeString()}, ${info.board}`;
      choice.replaceChildren(...this.#listed.map((recording) => new Option(name(recording))));
    }
    element("recordings").hidden = !all.length;
    choice.hidden = all.length < 2;
    const seconds = Math.floor(this.#chosen?.durationS ?? 0);
    setText(
      "recorded",
      `${seconds < 60 ? "" : `${Math.floor(seconds / 60)} min `}${seconds % 60} s`,
    );
    setText("download", this.#writing ? "Preparing…" : "Download CSV");
  }

  get #chosen() {
    return this.#listed[element("recording-choice").selectedIndex];
  }

  async #download() {
    if (this.#writing) return;
    const time = localTime(this.#chosen.start).slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
    this.#writing = true;
    const file = await toCsv(this.#chosen).finally(() => (this.#writing = false));
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement("a"), { href, download: `shuteye-${time}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MS);
  }
}
