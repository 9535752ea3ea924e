// The Nordic UART Service, through Web Bluetooth.

const SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e";
const TO_BOARD = "6e400002-b5a3-f393-e0a9-e50e24dcca9e";
const FROM_BOARD = "6e400003-b5a3-f393-e0a9-e50e24dcca9e";
const WRITE_BYTES = 20; // what fits the least MTU; a page cannot learn the real one

export class BluetoothLink {
  advice =
    "To pair, press the board’s button briefly or run “shuteye pair” over USB, then connect " +
    "again. If the board has forgotten this device, first remove it in Bluetooth settings.";
  #device;
  #toBoard;

  static async choose() {
    const filters = [{ services: [SERVICE] }, { namePrefix: "shuteye" }];
    const options = { filters, optionalServices: [SERVICE] };
    return new BluetoothLink(await navigator.bluetooth.requestDevice(options));
  }

  constructor(device) {
    this.#device = device;
    this.name = device.name || "Unnamed board";
  }

  async open({ signal, onBytes, onLost }) {
    const server = await this.#device.gatt.connect().catch(() => {
      throw new Error("The board cannot be reached. Check that it is on, near and not in use.");
    });
    signal.throwIfAborted();
    this.#device.addEventListener("gattserverdisconnected", onLost, { signal });
    try {
      const service = await server.getPrimaryService(SERVICE);
      this.#toBoard = await service.getCharacteristic(TO_BOARD);
      const fromBoard = await service.getCharacteristic(FROM_BOARD);
      const onValue = ({ target: { value } }) =>
        onBytes(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      fromBoard.addEventListener("characteristicvaluechanged", onValue, { signal });
      // The first protected write starts pairing, and some phones fail it although they paired.
      const emptyLine = Uint8Array.of(0x0a);
      await this.write(emptyLine).catch(() => this.write(emptyLine));
      await fromBoard.startNotifications();
    } catch {
      throw new Error(`The board did not let this device in. ${this.advice}`);
    }
  }

  async write(bytes) {
    const toBoard = this.#toBoard;
    for (let start = 0; start < bytes.length; start += WRITE_BYTES) {
      await toBoard.writeValueWithResponse(bytes.slice(start, start + WRITE_BYTES));
    }
  }

  async close() {
    this.#device.gatt.disconnect();
  }
}
