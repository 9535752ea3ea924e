// Runs MicroPython for runtime.py: one JSON request a line in, one JSON reply a line out.
// Garbage is collected only between requests, so each request must be short.
import { createInterface } from "node:readline";
import { dirname, join } from "node:path/posix";
import { pathToFileURL } from "node:url";

const folder = pathToFileURL(`${process.argv[2]}/`);
const { loadMicroPython } = await import(new URL("micropython.mjs", folder));

let printed = [];
const keep = (bytes) => printed.push(...bytes);
const micropython = await loadMicroPython({
  url: `${process.argv[2]}/micropython-ulab.wasm`,
  heapsize: 8 << 20,
  linebuffer: false,
  stdout: keep,
  stderr: keep,
});

// This build wraps some built-in modules in Python ones, which the ESP32 does not have.
micropython.runPython(`
import sys
for name in ("binascii", "os", "time"):
    sys.modules[name] = __import__("u" + name)
del sys, name`);

const actions = {
  write({ files }) {
    for (const [path, content] of Object.entries(files)) {
      micropython.FS.mkdirTree(dirname(join("/", path)));
      micropython.FS.writeFile(join("/", path), Buffer.from(content, "base64"));
    }
  },
  exec({ code }) {
    micropython.runPython(code);
  },
  call({ name, argument }) {
    return micropython.globals.get(name)(argument);
  },
};

process.on("SIGINT", () => {}); // the host decides when to stop, by closing our input
for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  const reply = {};
  try {
    reply.result = actions[request.do](request);
  } catch (error) {
    reply.error = String(error.message ?? error);
  }
  reply.printed = Buffer.from(printed).toString();
  printed = [];
  process.stdout.write(`${JSON.stringify(reply)}\n`);
}
