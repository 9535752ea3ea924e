// All text reaches the page through here, as text: a board chooses its own name and messages.

export const element = (id) => document.getElementById(id);

/** Unchanged text is left alone, or a screen reader would say it again. */
export function setText(id, text) {
  if (element(id).textContent !== String(text)) element(id).textContent = text;
}

/** In the notation of the page’s language, not the phone’s. */
export const figure = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

export const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);
