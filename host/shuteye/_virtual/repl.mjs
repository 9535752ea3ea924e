// MicroPython's own REPL, made to answer as it does on an ESP32's console.
const CTRL_A = 1;
const CTRL_B = 2;
const CTRL_C = 3;
const ASKS_FOR_RAW_PASTE = "\x05A\x01";
const RAW_PROMPT = "raw REPL; CTRL-B to exit\r\n>";

export class Repl {
  #micropython;
  #takePrinted;
  #isRaw = false;
  #lastThree = "";

  constructor(micropython, takePrinted) {
    this.#micropython = micropython;
    this.#takePrinted = takePrinted;
  }

  // Gives a banner and a prompt. Only a soft reset leaves the REPL raw.
  open(keepRaw) {
    this.#micropython.replInit();
    if (this.#isRaw && !keepRaw) {
      this.#takePrinted();
      this.#micropython.replProcessChar(CTRL_B);
      this.#isRaw = false;
    }
    return this.#takePrinted();
  }

  // A soft reset can only come of the last byte: see guest/repl.py.
  type(bytes) {
    let output = "";
    for (const byte of bytes) {
      this.#lastThree = this.#lastThree.slice(-2) + String.fromCharCode(byte);
      if (this.#isRaw && this.#lastThree === ASKS_FOR_RAW_PASTE) {
        // Raw paste reads with blocking calls, so it is declined, as the protocol allows.
        this.#micropython.replProcessChar(CTRL_C);
        output += "R\0";
        continue;
      }
      const resets = this.#micropython.replProcessChar(byte);
      const printed = this.#takePrinted();
      if (byte === CTRL_A && printed.endsWith(RAW_PROMPT)) this.#isRaw = true;
      if (byte === CTRL_B) this.#isRaw = false;
      output += printed;
      if (resets) return { output, softReset: this.#isRaw ? "raw" : "friendly" };
    }
    return { output, softReset: null };
  }
}
