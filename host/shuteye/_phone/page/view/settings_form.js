// A form whose fields are named after the board's settings. It sends only what was changed.

/** @import { Connection } from "../board/connection.js" */
/** @import { Fields, Info, Settings } from "../board/types.js" */
import { CALIBRATED_PRESETS, PRESETS, SCHEMA } from "../board/schema.js";

/** @type {Record<string, string>} */
const LABELS = { any: "Not stated", back: "Back of the head", forehead: "Forehead" };
const OWN_PACE = "own"; // the timing matches no preset

/**
 * The board's floats have 32 bits.
 * @param {unknown} value
 */
const asText = (value) => String(typeof value === "number" ? Number(value.toPrecision(6)) : value);

export class SettingsForm {
  #form;
  #connection;
  /** @type {Record<string, string>} */
  #filled = {};

  /**
   * @param {HTMLFormElement} form
   * @param {Connection} connection
   * @param {() => void} onSubmit
   */
  constructor(form, connection, onSubmit) {
    this.#form = form;
    this.#connection = connection;
    form.onchange = ({ target }) => this.#keepConsistent(target);
    form.onsubmit = (event) => {
      event.preventDefault();
      onSubmit();
    };
  }

  fill() {
    const { info } = this.#connection;
    if (!info) return;
    /** @type {Fields} */
    const values = { ...info.settings, preset: presetOf(info.settings) };
    this.#filled = {};
    for (const field of this.#fields) {
      offerChoices(field, info);
      show(field, field.name in values); // older firmware lacks some
      if (field.name in values) this.#filled[field.name] = field.value = asText(values[field.name]);
    }
    const own = this.#form.querySelector(`[value=${OWN_PACE}]`);
    own?.toggleAttribute("disabled", values.preset !== OWN_PACE);
    this.#keepConsistent(null);
  }

  /** The names of the fields that no longer hold what the board has. */
  get changed() {
    return Object.keys(this.#filled).filter((name) => this.value(name) !== this.#filled[name]);
  }

  /** @param {string} name */
  value(name) {
    return this.#field(name)?.value;
  }

  async save() {
    /** @type {Fields} */
    const changes = {};
    const presets = presetsFor(this.#connection.info?.settings);
    for (const name of this.changed) {
      const text = this.value(name) ?? "";
      if (name === "preset") Object.assign(changes, presets[text]);
      else changes[name] = typeof SCHEMA[name][0] === "number" ? Number(text) : text;
    }
    if (Object.keys(changes).length) await this.#connection.configure(changes);
  }

  get #fields() {
    return [...this.#form.querySelectorAll("select"), ...this.#form.querySelectorAll("input")];
  }

  /** @param {string} name */
  #field(name) {
    return this.#fields.find((field) => field.name === name && name in this.#filled);
  }

  /** @param {EventTarget | null} changed */
  #keepConsistent(changed) {
    const [site, second] = [this.#field("site"), this.#field("forehead_channel")];
    // A second electrode goes on the forehead, beside a first at the back.
    if (site && second && second.value !== "0") {
      if (changed === second) site.value = "back";
      if (changed === site && site.value === "forehead") second.value = "0";
    }
    const pulse = this.#field("output_pulse_s");
    if (!pulse) return;
    show(pulse, this.value("output_mode") === "pulse");
    if (pulse.disabled) pulse.value = this.#filled[pulse.name];
  }
}

/** @param {Settings | undefined} settings */
const presetsFor = (settings) => (settings?.calibration ? CALIBRATED_PRESETS : PRESETS);

/** @param {Settings} settings */
function presetOf(settings) {
  const presets = presetsFor(settings);
  const matches = (/** @type {string} */ preset) =>
    Object.entries(presets[preset]).every(([name, is]) => asText(settings[name]) === asText(is));
  return Object.keys(presets).find(matches) ?? OWN_PACE;
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} field
 * @param {Info} info
 */
function offerChoices(field, { channels }) {
  const [, lowest, highest] = SCHEMA[field.name] ?? [];
  if (field instanceof HTMLInputElement) {
    [field.min, field.max] = [String(lowest), String(highest)];
  } else if (Array.isArray(lowest) && "listed" in field.dataset) {
    field.replaceChildren(...lowest.map((choice) => new Option(LABELS[choice] ?? choice, choice)));
  } else if (typeof lowest === "number") {
    const inputs = Array.from({ length: (channels || Number(highest)) + 1 }, (_, n) => n);
    const option = (/** @type {number} */ n) => new Option(n ? `Input ${n}` : "None", String(n));
    field.replaceChildren(...inputs.slice(lowest).map(option));
  }
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} field
 * @param {boolean} isShown
 */
function show(field, isShown) {
  field.disabled = !isShown;
  field.closest(".field")?.toggleAttribute("hidden", !isShown);
}
