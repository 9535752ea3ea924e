// A USB serial port, through Web Serial.

const OPTIONS = { baudRate: 115200, bufferSize: 65536 };

const ignore = () => {};

export class SerialLink {
  name = "USB serial";
  advice = "Reset it, and check that it has the shuteye firmware.";
  #port;
  #reader;
  #writer;
  #opening;
  #reading;

  static async choose() {
    return new SerialLink(await navigator.serial.requestPort());
  }

  constructor(port) {
    this.#port = port;
  }

  async open(listeners) {
    this.#opening = this.#openPort();
    await this.#opening.catch(() => {
      throw new Error("The port cannot be opened. Close any other program that uses it.");
    });
    listeners.signal.throwIfAborted();
    this.#writer = this.#port.writable.getWriter();
    this.#reading = this.#read(listeners);
  }

  write(bytes) {
    return this.#writer.write(bytes);
  }

  /** Each step fails if the cable is already out, which leaves nothing to undo. */
  async close() {
    await this.#opening?.catch(ignore);
    await this.#reader?.cancel().catch(ignore);
    await this.#reading;
    await this.#writer?.abort().catch(ignore);
    this.#writer?.releaseLock();
    this.#reader = this.#writer = null;
    await this.#port.close().catch(ignore);
  }

  /** A board that is plugged in again comes back as a new port. */
  async #openPort() {
    const allowed = await navigator.serial.getPorts();
    const model = (port) => JSON.stringify(port.getInfo());
    const alike = allowed.filter((port) => model(port) === model(this.#port));
    if (alike.length === 1) this.#port = alike[0];
    await this.#port.open(OPTIONS);
  }

  async #read({ signal, onBytes, onLost }) {
    // After an overrun or a framing error there is a new stream. After a fatal error, none.
    while (this.#port.readable && !signal.aborted) {
      this.#reader = this.#port.readable.getReader();
      let chunk;
      while ((chunk = await this.#reader.read().catch(ignore))?.value) onBytes(chunk.value);
      this.#reader.releaseLock();
      if (chunk?.done) break;
    }
    onLost();
  }
}
