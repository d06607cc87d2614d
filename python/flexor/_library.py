"""Finds libflexor, and declares what flexor.h does."""

import ctypes
import os
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_void_p
from pathlib import Path

DONE = 0
BAD_INPUT = 2


class CMessage(ctypes.Structure):
    _fields_ = [
        ("is_error", c_int),
        ("file", c_char_p),
        ("line", c_size_t),
        ("column", c_char_p),
        ("problem", c_char_p),
        ("remedy", c_char_p),
        ("text", c_char_p),
    ]


def _path() -> str:
    """The library that FLEXOR_LIBRARY names, or the one installed with this package, or else the system's."""
    if named := os.environ.get("FLEXOR_LIBRARY"):
        return named
    pointer = Path(__file__).resolve().with_name("library.txt")
    if pointer.exists():
        return str(pointer.parent / pointer.read_text(encoding="utf-8").strip())
    return "libflexor.so.1"


try:
    library = ctypes.CDLL(_path())
except OSError as error:
    raise ImportError(f"{error}. Install Flexor, or set FLEXOR_LIBRARY to the path of libflexor.so.1.") from error

for _function, _result, _arguments in (
    (library.flexor_version, c_char_p, ()),
    (library.flexor_new_plan, c_void_p, (c_char_p, c_char_p)),
    (library.flexor_new_settlement, c_void_p, (c_char_p, c_char_p, c_char_p)),
    (library.flexor_set, None, (c_void_p, c_char_p, c_char_p)),
    (library.flexor_run, c_int, (c_void_p,)),
    (library.flexor_stop, None, (c_void_p,)),
    (library.flexor_summary, c_char_p, (c_void_p,)),
    (library.flexor_message_at, POINTER(CMessage), (c_void_p, c_size_t)),
    (library.flexor_free, None, (c_void_p,)),
):
    _function.restype = _result
    _function.argtypes = _arguments
