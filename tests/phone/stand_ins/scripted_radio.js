// A radio whose board answers commands at once, and otherwise says only what the test tells it to.

window.board = {
  name: "shuteye-test",
  info: { full_scale_uv: 187500, settings: { rate_hz: 250, gain: 24, channel: 1, sensitivity: 1 } },
  inRange: true,
  answers: true,
  refusal: null,
  commands: [],
  say: (text) => radioEvents.notified(board.notifier, new TextEncoder().encode(text)),
};

{
  let protocol, decoder;

  function answer({ id, ...command }) {
    board.commands.push(command);
    if (id === undefined || !board.answers) return;
    if (!board.refusal) Object.assign(board.info.settings, command.settings);
    const reply = board.refusal ? { id, error: board.refusal } : { id, ...board.info };
    radioEvents.notified(board.notifier, protocol.encodeJson(protocol.KIND.reply, reply));
  }

  window.radio = async (operation, uuid, bytes) => {
    protocol ??= await import(new URL("board/protocol.js", location));
    if (operation === "choose") return board.name;
    if (operation === "connect" && !board.inRange) throw new Error("out of range");
    if (operation === "connect") decoder = new protocol.Decoder();
    if (operation === "subscribe") board.notifier = uuid;
    if (operation === "write" && bytes.length > 20) reportError(new Error("too long for MTU 23"));
    if (operation === "write") decoder.feed(bytes).forEach(({ fields }) => answer(fields));
  };
}
