// The board's `sensitivity`, on a log scale. The slider always returns to what the board stored.

import { element, setText } from "./dom.js";

const STEPS_PER_DECADE = 10;
const REST_MS = 600; // each change is a write to flash and a pause in capture

const valueAt = (step) => Number((10 ** (step / STEPS_PER_DECADE)).toPrecision(2));

export class Sensitivity {
  #connection;
  #wanted = null;
  #dragging = false;
  #timer;

  constructor(connection) {
    this.#connection = connection;
    const slider = element("sensitivity");
    slider.oninput = () => this.#want(valueAt(slider.valueAsNumber));
    slider.onpointerdown = () => (this.#dragging = true);
    slider.onpointerup = slider.onpointercancel = () => (this.#dragging = false);
    for (const [id, steps] of Object.entries({ "less-sensitive": -1, "more-sensitive": 1 })) {
      element(id).onclick = () => {
        slider.stepUp(steps);
        slider.oninput();
      };
    }
    setText("sensitivity-problem", "");
  }

  draw() {
    const value = this.#wanted ?? this.#connection.info?.settings.sensitivity ?? 1;
    const text = `${Number(Number(value).toPrecision(2))}×`;
    element("sensitivity").value = Math.round(STEPS_PER_DECADE * Math.log10(value));
    element("sensitivity").setAttribute("aria-valuetext", text);
    setText("sensitivity-now", text);
  }

  #want(value) {
    this.#wanted = value;
    this.draw();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => (this.#dragging ? this.#want(value) : this.#store(value)),
      REST_MS,
    );
  }

  async #store(sensitivity) {
    try {
      await this.#connection.configure({ sensitivity });
      setText("sensitivity-problem", "");
    } catch (error) {
      setText("sensitivity-problem", `Not changed. ${error.message}`);
      this.#connection.refreshInfo(); // in case only the reply was lost
    }
    if (this.#wanted === sensitivity) this.#wanted = null;
  }
}
