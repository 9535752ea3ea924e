"""Answers the same requests as runner.mjs, on CPython. The folder that it runs in is its disk."""

import base64
import contextlib
import io
import json
import signal
import sys
import traceback
from pathlib import Path
from typing import Any

_NO_REPL = "A virtual board on CPython has no REPL. Ctrl-D starts the firmware again.\r\n"


def _act(request: dict[str, Any], root: Path, names: dict[str, Any]) -> object:
    if request["do"] == "write":
        for path, content in request["files"].items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_bytes(base64.b64decode(content))
    elif request["do"] == "exec":
        exec(request["code"], names)
    elif request["do"] == "repl":
        return {
            "output": _NO_REPL if request["open"] else "",
            "soft_reset": "friendly" if request["typed"].endswith("\x04") else None,
        }
    else:
        return names[request["name"]](request["argument"])
    return None


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.dont_write_bytecode = True
    root, names = Path.cwd(), {"__name__": "__main__"}
    for line in sys.stdin:
        reply: dict[str, object] = {}
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            try:
                reply["result"] = _act(json.loads(line), root, names)
            except Exception:
                reply["error"] = traceback.format_exc()
        print(json.dumps(reply | {"printed": printed.getvalue()}), flush=True)


if __name__ == "__main__":
    _serve()
