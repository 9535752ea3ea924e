import ast
import re

import pytest

from shuteye._core import bytecode, paths
from shuteye._virtual.runtime import Runtime

# Each of its parameters but `unseen` shares its name with something that is looked up.
SOURCE = b"""
import json as alias
_GREETING = ("a", 1)  # inlined
shadowed = 7
class Box:
    def __init__(self, content, unseen):
        self._hidden = unseen
        self.content = content + self._hidden + getattr(self, "_named")()
    def _named(self):
        return 0
def outer():
    return shadowed + _LATER
_LATER = 0
def work(shadowed, text, alias, by_keyword=0):
    return shadowed + outer() + Box(1, 2).content + by_keyword, {"text": text}, _GREETING
def fail():
    raise ValueError
"""
CALLER = b"import subject\ndef call():\n    return subject.work(10, 'x', None, by_keyword=100)\n"


@pytest.fixture
def compiled(monkeypatch):
    files = {"subject.py": SOURCE, "caller.py": CALLER}
    monkeypatch.setattr(paths, "firmware_files", lambda: files)
    return bytecode.compile_firmware()


def test_spare_names_are_gone_and_the_code_does_the_same(compiled):
    assert b"unseen" not in compiled["subject.mpy"] and b"_GREETING" not in compiled["subject.mpy"]
    assert b"_hidden" not in compiled["subject.mpy"]
    with Runtime("micropython") as runtime:
        runtime.write_files(compiled)
        assert runtime.execute("import caller; print(caller.call())") == (
            "(120, {'text': 'x'}, ('a', 1))\n"
        )
        traceback = runtime.execute(
            "import sys\ntry: caller.subject.fail()\nexcept ValueError as e: sys.print_exception(e)"
        )
    assert 'File "subject", line 17, in fail' in traceback


def test_no_firmware_module_reaches_for_a_private_name_that_another_has_renamed():
    for path, source in paths.firmware_files().items():
        for node in ast.walk(ast.parse(source)) if path.endswith(".py") else ():
            match node:
                case ast.Attribute(owner, name) if re.match("_[A-Za-z]", name):
                    assert ast.unparse(owner) == "self", (path, name)
                case ast.alias(name):
                    assert not name.startswith("_"), (path, name)
                case ast.ClassDef(name, [base]):
                    assert ast.unparse(base) in ("Exception", "Protocol"), (path, name)
