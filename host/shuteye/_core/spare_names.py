"""Keeps names that nothing looks up out of the firmware's bytecode.

MicroPython holds every name that it has loaded in RAM for good, at about 18 bytes each, in pools
that double. Nothing here changes what the code does, or its line numbers. A traceback shows a
private function by a number, so go by its module and line.
"""

import ast
import io
import re
import symtable
from collections.abc import Iterable, Iterator, Mapping

_HEADER_BYTES = 4
_SHARED_NAME = "self"  # which MicroPython has in ROM


def with_constants_inlined(source: bytes) -> bytes:
    """Wraps each private literal of a module in const(), so that the compiler drops its name."""
    lines, tree = source.splitlines(keepends=True), ast.parse(source)
    seen: set[str] = set()  # const() serves only the code below it
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], value) if name.isupper() and name.startswith("_"):
                if _is_literal(value) and name not in seen:
                    own = slice(node.lineno - 1, node.end_lineno)
                    inlined = f"{name} = const({ast.unparse(value)})\n".encode()
                    lines[own] = [inlined] + [b"\n"] * (len(lines[own]) - 1)
        seen.update(each.id for each in ast.walk(node) if isinstance(each, ast.Name))
    return b"".join(lines)


def with_absolute_imports(source: bytes, path: str) -> bytes:
    """A module's full name is held anyway, and a relative one with dots would be one more."""

    def absolute(found: re.Match[bytes]) -> bytes:
        package = ".".join(path.split("/")[: -len(found[2])])
        return found[1] + package.encode() + b"." + found[3]

    return re.sub(rb"(?m)^( *from )(\.+)(\w+\.)", absolute, source)


def keywords_in(sources: Iterable[bytes]) -> frozenset[str]:
    """Every name by which some call passes an argument."""
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    return frozenset(node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg)


def stand_ins(source: bytes, keywords: frozenset[str]) -> dict[str, str]:
    """For each of a module's names that no other module needs, one that all modules share.

    Parameters that are only ever passed by position all get the same. Private names get numbers.
    """
    private = sorted(filter(_is_private, _private_candidates(source) - keywords))
    numbered = {name: f"_{number}" for number, name in enumerate(private)}
    return dict.fromkeys(_only_parameters(source) - keywords, _SHARED_NAME) | numbered


def renamed(compiled: bytes, new_names: Mapping[str, str]) -> bytes:
    """Changes the module's table of names, to which all of its code refers by index.

    An .mpy file of version 6 starts with the counts of its names and objects, and then the names:
    twice the length and the text, or an odd number for one in ROM.
    """
    stream = io.BytesIO(compiled)
    stream.seek(_HEADER_BYTES)
    count, _ = _read_number(stream), _read_number(stream)
    pieces = [compiled[: stream.tell()]]
    for _ in range(count):
        start, code = stream.tell(), _read_number(stream)
        if code % 2 == 0 and (name := new_names.get(stream.read(code // 2 + 1)[:-1].decode())):
            pieces.append(bytes([2 * len(name)]) + name.encode() + b"\0")
        else:
            pieces.append(compiled[start : stream.tell()])
    return b"".join(pieces) + stream.read()


def _is_literal(node: ast.expr) -> bool:
    if isinstance(node, ast.Tuple):
        return all(map(_is_literal, node.elts))
    return isinstance(node, ast.Constant)


def _is_private(name: str) -> bool:
    return re.fullmatch(r"_[A-Za-z]\w*", name) is not None


def _private_candidates(source: bytes) -> set[str]:
    """The attributes of `self` and the names that the module defines, unless it has other uses."""
    own: set[str] = set()
    others: set[str] = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(ast.Name("self"), name) | ast.FunctionDef(name) | ast.ClassDef(name):
                own.add(name)
            case ast.Name(name, ast.Store()) if f"{name} = const(".encode() not in source:
                own.add(name)
            case ast.Attribute(_, name) | ast.Constant(str(name)) | ast.alias(name):
                others.add(name)
    return own - others


def _only_parameters(source: bytes) -> set[str]:
    """The names that the module's bytecode has for no other purpose."""
    parameters: set[str] = set()
    others = set(_global_names(symtable.symtable(source.decode(), "", "exec")))
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.arg(name):
                parameters.add(name)
            case ast.Attribute(_, name) | ast.Constant(str(name)) | ast.FunctionDef(name):
                others.add(name)
            case ast.ClassDef(name) | ast.alias(name) | ast.ImportFrom(str(name)):
                others.update(name.split("."))
    return parameters - others


def _global_names(table: symtable.SymbolTable) -> Iterator[str]:
    """Those that are looked up by name: all but a function's own variables."""
    is_function = isinstance(table, symtable.Function)
    yield from (
        each.get_name() for each in table.get_symbols() if not is_function or each.is_global()
    )
    for child in table.get_children():
        yield from _global_names(child)


def _read_number(stream: io.BytesIO) -> int:
    """Seven bits to a byte, the highest first. The top bit says that more follow."""
    number = 0
    while (byte := stream.read(1)[0]) & 0x80:
        number = (number | byte & 0x7F) << 7
    return number | byte
