"""One bigmap_map: its lifetime, the calls that give text, and the loop that drives a job."""

import contextlib
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Mapping
from ctypes import byref, c_char_p, c_double, c_int32, c_int64, c_void_p, create_string_buffer

from . import _progress
from ._errors import Error, MapWarning
from ._library import WARNING, decode, encode, library
from ._options import as_text

# How long the library keeps control, and so how late Python may see Ctrl-C.
SLICE_SECONDS = 0.1


class Handle:
    """Threads take turns at it through `lock`, as the C ABI requires."""

    def __init__(self, opener: str, path: object) -> None:
        self.pointer = c_void_p()
        self._locks: dict[int, threading.RLock] = {}
        self._messages_told = 0
        encoded = None if path is None else encode(path)
        getattr(library(), f"bigmap_{opener}")(encoded, byref(self.pointer))
        self._free = weakref.finalize(self, library().bigmap_close, self.pointer.value)
        # A daemon thread may still be inside a call at exit, and workers end with their host.
        self._free.atexit = False

    @property
    def lock(self) -> "threading.RLock":
        # One for each process: a fork may inherit a lock without the thread that holds it.
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def close(self) -> None:
        with self.lock:
            self.pointer = c_void_p()
            self._free()

    def cancel(self) -> None:
        library().bigmap_cancel(self.pointer)

    def opened(self) -> c_void_p:
        if not self.pointer:
            raise ValueError("the map is closed")
        return self.pointer

    def call(self, name: str, *arguments: object) -> None:
        with self.lock:
            getattr(library(), f"bigmap_{name}")(self.opened(), *arguments)

    def set(self, name: str, value: object) -> None:
        """Sets an option; None unsets it."""
        self.call("set", encode(name), None if value is None else as_text(value))

    def strings(self, name: str, *arguments: object) -> list[str]:
        """What a call that takes (buffer, capacity, length) gives."""
        length = c_int64()
        with self.lock:
            self.call(name, *arguments, None, 0, byref(length))
            buffer = create_string_buffer(length.value)
            self.call(name, *arguments, buffer, length, byref(length))
        return decode(buffer.raw).split("\0")[:-1]

    def start(self, job: str, *arguments: object, options: Mapping[str, object]) -> None:
        """Starts a job with these options, and leaves none of them set for the next."""
        with self.lock, contextlib.ExitStack() as unset:
            for name, value in options.items():
                if value is not None:
                    self.set(name, value)
                    unset.callback(self.set, name, None)
            self.call(f"start_{job}", *arguments)

    def run(
        self, job: str, *arguments: object, options: Mapping[str, object], progress: bool | None
    ) -> None:
        """Runs a job to its end. Any exception, Ctrl-C included, first has it commit and stop."""
        shown = _progress.is_watched() if progress is None else progress
        with self.lock:
            try:
                self.start(job, *arguments, options=options)
                more = c_int32(1)
                while more:
                    self.call("advance", SLICE_SECONDS, byref(more))
                    self.tell_messages(shown)
                    if shown:
                        self._draw_progress()
            except BaseException:
                self.cancel()
                with contextlib.suppress(Error):
                    self.call("wait")
                raise
            finally:
                if shown:
                    _progress.clear()

    def tell_messages(self, shown: bool = False) -> None:
        """Gives the library's new warnings, and its notes where progress is shown."""
        count, level = c_int64(), c_int32()
        with self.lock:
            self.call("message_count", byref(count))
            for index in range(self._messages_told, count.value):
                self._messages_told += 1
                (message,) = self.strings("message", index, byref(level))
                if shown:
                    _progress.clear()
                if level.value == WARNING:
                    warnings.warn(message, MapWarning, stacklevel=_frames_in_package())
                elif shown:
                    print(message, file=sys.stderr)

    def _draw_progress(self) -> None:
        stage, fraction, cost = c_char_p(), c_double(), c_double()
        self.call("progress", byref(stage), byref(fraction), byref(cost))
        _progress.draw(decode(stage.value or b""), fraction.value, cost.value)


def _frames_in_package() -> int:
    """The stack level at which a warning points at the user's line."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level, frame = level + 1, frame.f_back
    return level
