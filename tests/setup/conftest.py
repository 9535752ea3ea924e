import ast
import contextlib

import pytest

from rig_link import steady
from shuteye._virtual.board import VirtualBoard
from shuteye._virtual.rig import Rig


@pytest.fixture
def plug_in():
    """Starts a virtual board behind a serial port. Its options are Rig's."""
    with contextlib.ExitStack() as stack:

        def start(source=None, settings=None, *, port=None, speed=20, **options):
            rig = Rig(source or steady(0), settings, runtime="micropython", **options)
            board = stack.enter_context(VirtualBoard(rig, port))
            board.speed = speed
            return board

        yield start


@pytest.fixture
def files_of():
    """What a rig's disk holds, read behind its back."""

    def read(rig):
        code = """
def walk(folder):
    for name in os.listdir(folder):
        path = folder + '/' + name
        if os.stat(path)[0] & 0x4000:
            yield from walk(path)
        else:
            with open(path, 'rb') as file:
                yield path[2:], file.read()
print(dict(walk('.')))"""
        return ast.literal_eval(rig.runtime.execute(code))

    return read
