"""Runs the chartlm binary and talks to it. cmd/chartlm/internal/worker describes the protocol.

Answers cannot be mixed up, because a process serves one call at a time, belongs to the Python process that started it, and
is ended if a call is cut short. The next call then starts another.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import IO, Any, TypeVar

from ._errors import ChartlmError, warn

BINARY = os.path.join(os.path.dirname(os.path.abspath(__file__)), "bin", "chartlm.exe" if sys.platform == "win32" else "chartlm")

FRAME_HEAD = struct.Struct("=cQ")
ROW_COUNT = struct.Struct("=I")
READ_SIZE = 1 << 16
# Encoding a batch in pieces keeps the text in the cache, and makes no second copy of it.
LINES_PER_PIECE = 512
# The binary gives itself two seconds to clean up after a signal.
STOP_SECONDS = 3

Request = Sequence[bytes]
Row = TypeVar("Row")
# The type of a column's cells is known only to the record that it fills.
Columns = list[Iterable[Any]]
MakeRows = Callable[[Columns], Iterable[Row]]


def tuples(columns: Columns) -> Iterable[tuple[Any, ...]]:
    return zip(*columns)


def first_column(columns: Columns) -> Iterable[str]:
    return columns[0]


def encode_request(op: str, lines: Sequence[str], **fields: str | int | Sequence[str]) -> Request:
    """Lay out a request. A line break inside a line becomes a blank."""
    try:
        pieces = [_encode_lines(lines[start:start + LINES_PER_PIECE]) for start in range(0, len(lines), LINES_PER_PIECE)]
    except TypeError:
        index, item = next((i, item) for i, item in enumerate(lines) if not isinstance(item, str))
        raise TypeError(f"sentence {index} is {item!r}, not a string") from None
    head = json.dumps({"op": op, "bytes": sum(map(len, pieces)), **fields}).encode() + b"\n"
    return [head + b"".join(pieces[:1]), *pieces[1:]]  # a small request takes one write


def _encode_lines(lines: Sequence[str]) -> bytes:
    text = "\n".join([*lines, ""]).encode()
    if text.count(b"\n") > len(lines) or b"\r" in text:
        return _encode_lines([line.replace("\n", " ").replace("\r", " ") for line in lines])
    return text


def decode_columns(frame: bytes) -> Columns:
    (rows,) = ROW_COUNT.unpack_from(frame)
    columns: Columns = []
    end = ROW_COUNT.size
    while end < len(frame):
        kind, size = FRAME_HEAD.unpack_from(frame, end)
        start = end + FRAME_HEAD.size
        end = start + size
        if kind == b"c":
            columns.append(repeat(frame[start:end].decode(errors="replace"), rows))
        elif kind == b"s":
            columns.append(frame[start:end - 1].decode(errors="replace").split("\n"))
        else:
            columns.append(memoryview(frame)[start:end].cast(kind.decode()).tolist())
    return columns


class Process:
    """One run of `chartlm worker`. It ends when this object is stopped or collected, or Python exits."""

    def __init__(self, args: Sequence[str], shared: Sequence[int] = ()) -> None:
        self._stderr = tempfile.TemporaryFile(buffering=0)
        # The pipes are unbuffered, so a fork copies neither pending bytes nor a held lock.
        # In a session of its own, an idle worker survives a Ctrl-C that was meant for something else.
        try:
            self._popen = subprocess.Popen(
                [BINARY, "worker", *args], bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._stderr,
                start_new_session=True, pass_fds=shared,
            )
        except BaseException:
            self._stderr.close()
            raise
        assert self._popen.stdin is not None and self._popen.stdout is not None
        self._stdin, self._stdout = self._popen.stdin, self._popen.stdout
        self._unread = bytearray()
        self.stop = weakref.finalize(self, _stop, self._popen, os.getpid(), (self._stdin, self._stdout, self._stderr))

    def is_running(self) -> bool:
        return self._popen.poll() is None

    def exchange(self, request: Request, make_rows: MakeRows[Row], messages: list[str]) -> list[Row]:
        """Send a request, which is empty for the reply to starting, and return the rows of its reply."""
        rows: list[Row] = []
        try:
            for piece in request:
                self._write(piece)
            while True:
                kind, size = FRAME_HEAD.unpack(self._read(FRAME_HEAD.size))
                content = self._read(size)
                if kind == b"R":
                    rows.extend(make_rows(decode_columns(content)))
                elif kind == b"M":
                    messages.append(content.decode(errors="replace"))
                else:
                    break
        except BaseException:
            self.stop()  # or the rest of this reply would be taken for the next
            raise
        if kind == b"F":
            raise ChartlmError(content.decode(errors="replace"))
        return rows

    def ask(self, kind: bytes, question: bytes) -> bytes:
        """Send one frame, and return the content of the one that answers it."""
        try:
            self._write(FRAME_HEAD.pack(kind, len(question)) + question)
            kind, size = FRAME_HEAD.unpack(self._read(FRAME_HEAD.size))
            content = self._read(size)
        except BaseException:
            self.stop()
            raise
        if kind == b"F":
            raise ChartlmError(content.decode(errors="replace"))
        return content

    def _write(self, data: bytes) -> None:
        unsent = memoryview(data)
        try:
            while unsent:
                unsent = unsent[os.write(self._stdin.fileno(), unsent):]
        except OSError:  # a broken pipe, which Windows calls an invalid argument
            raise self._why_it_ended() from None

    def _read(self, size: int) -> bytes:
        while len(self._unread) < size:
            data = self._stdout.read(READ_SIZE)
            if not data:
                raise self._why_it_ended()
            self._unread += data
        data = bytes(self._unread[:size])
        del self._unread[:size]
        return data

    def _why_it_ended(self) -> ChartlmError:
        status = self._popen.wait()
        if status < 0:
            return ChartlmError(f"the chartlm process was killed by signal {-status}; if nobody sent that, memory ran out")
        self._stderr.seek(0)
        message = self._stderr.read().decode(errors="replace").removeprefix("chartlm: ").partition("\nRun 'chartlm")[0].strip()
        return ChartlmError(message or f"the chartlm process ended with status {status}")


def _stop(popen: subprocess.Popen[bytes], owner: int, files: Iterable[IO[bytes]]) -> None:
    for file in files:
        file.close()
    if os.getpid() != owner:
        popen.returncode = 0  # after a fork, it is the parent's to end
        return
    try:
        popen.terminate()
        popen.wait(STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        popen.kill()
        popen.wait()


def pass_on(messages: Iterable[str]) -> None:
    """Turn what the command would write to stderr into warnings and log records."""
    for message in messages:
        message = message.removeprefix("chartlm: ").rstrip()
        if message.startswith("warning: "):
            warn(message.removeprefix("warning: "))
        else:
            import logging  # which takes as long as starting a worker
            logging.getLogger("chartlm").info("%s", message)


def run(args: Sequence[str]) -> list[str]:
    """Carry out a command line, and return the lines of its output."""
    messages: list[str] = []
    process = Process(["run", *args])
    try:
        return process.exchange([], first_column, messages)
    finally:
        process.stop()
        pass_on(messages)


class _Slot:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: Process | None = None


class Worker:
    """A `chartlm worker` that is started when it is needed. Threads may share one, and it survives fork and pickling."""

    def __init__(self, args: Sequence[str], files: Sequence[str] = (), shared: Sequence[int] = ()) -> None:
        """The process reads files, which must not change, and inherits the descriptors in shared."""
        self._args, self._files, self._shared = args, files, shared
        self._stamps: list[tuple[int, int] | None] | None = [_stamp(path) for path in files]
        self._greeting: list[tuple[Any, ...]] | None = None
        self._slots: dict[int, _Slot] = {}  # by process id

    def __getstate__(self) -> dict[str, object]:
        # A pickle may go to a machine with its own copies of the files.
        return {**vars(self), "_slots": {}, "_stamps": None}

    def greeting(self) -> list[tuple[Any, ...]]:
        """Return the rows of the reply to starting."""
        if self._greeting is None:
            self.call([], tuples)
        assert self._greeting is not None
        return self._greeting

    def call(self, request: Request, make_rows: MakeRows[Row]) -> list[Row]:
        """Return the rows that answer a request. If it is empty, only make sure that the process is running."""
        slot = self._slot()
        messages: list[str] = []
        try:
            with slot.lock:
                if slot.process is None or not slot.process.is_running():
                    self._start(slot, messages)
                # While the call lasts the slot is empty, so no interrupt can leave a half-read reply in it.
                process, slot.process = slot.process, None
                assert process is not None
                try:
                    rows = process.exchange(request, make_rows, messages) if request else []
                except ChartlmError:
                    slot.process = process  # the reply was read to its end, or the process has ended
                    raise
                slot.process = process
                return rows
        finally:
            pass_on(messages)

    def ask(self, kind: bytes, question: bytes) -> bytes:
        """Do as call does, for a worker that answers a frame with a frame."""
        slot = self._slot()
        with slot.lock:
            if slot.process is None or not slot.process.is_running():
                self._start(slot, [])
            process, slot.process = slot.process, None
            assert process is not None
            answer = process.ask(kind, question)
            slot.process = process
            return answer

    def restart_with(self, args: Sequence[str], files: Sequence[str]) -> None:
        """Give the processes that start from now on other arguments, and all of the files or none."""
        self._args, self._files, self._stamps = args, files, self._stamps if files else []

    def close(self) -> None:
        slot = self._slot()
        with slot.lock:
            if slot.process is not None:
                slot.process.stop()
            slot.process = None

    def _slot(self) -> _Slot:
        pid = os.getpid()
        if pid not in self._slots:
            self._slots.setdefault(pid, _Slot())  # atomic, should two threads get here
            for parent in list(self._slots):
                if parent != pid:
                    self._slots.pop(parent, None)
        return self._slots[pid]

    def _start(self, slot: _Slot, messages: list[str]) -> None:
        stamps = [_stamp(path) for path in self._files]
        if self._stamps is not None and stamps != self._stamps:
            raise ChartlmError(f"{', '.join(self._files)}: changed since the model was loaded; load it again")
        process = Process(self._args, self._shared)
        try:
            # A restart has nothing new to say.
            self._greeting = process.exchange([], tuples, messages if self._greeting is None else [])
        except BaseException:
            process.stop()
            raise
        slot.process, self._stamps = process, stamps


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
