"""The ways to key a transmitter. Each raises OSError unless the radio has surely obeyed."""

import contextlib
import socket
from typing import Protocol

RIGCTLD_PORT = 4532
ANSWER_SECONDS = 2.0
LONGEST_ANSWER = 256


class Ptt(Protocol):
    def set(self, is_keyed: bool) -> None:
        """Opens the port or the connection, if that is not open."""


class Vox:
    def set(self, is_keyed: bool) -> None:
        """The signal itself keys the radio."""


class SerialLine:
    def __init__(self, device: str, line: str) -> None:
        """`line` is rts or dtr."""
        import serial

        self._device, self._line = device, line
        self._port = serial.Serial()
        self._port.port = device
        self._port.rts = self._port.dtr = False  # or opening would leave both raised

    def set(self, is_keyed: bool) -> None:
        try:
            if not self._port.is_open:
                setattr(self._port, self._line, False)
                self._port.open()
            setattr(self._port, self._line, is_keyed)
        except OSError as problem:
            with contextlib.suppress(OSError):
                self._port.close()
            raise OSError(f"cannot set {self._line.upper()} of {self._device}: {problem}") from None


class Rigctld:
    """hamlib's daemon. A connection that is slow to answer is kept: on a new one, the command to
    release could overtake the command to key."""

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._connection: socket.socket | None = None
        self._unanswered: list[bool] = []

    def set(self, is_keyed: bool) -> None:
        name = "rigctld on port {1} of {0}".format(*self._address)
        try:
            answer = self._ask(is_keyed)
        except (OSError, UnicodeError) as problem:
            raise OSError(f"{name} does not answer: {problem}") from None
        if answer != "RPRT 0":
            raise OSError(
                f"{name} answers {answer!r} to 'T {is_keyed:d}'; is the radio on, and does "
                "rigctld have the right --ptt-type?"
            )

    def _ask(self, is_keyed: bool) -> str:
        if self._connection:
            with contextlib.suppress(ConnectionError):  # it may have been started again
                return self._exchange(self._connection, is_keyed)
        self._connection = socket.create_connection(self._address, ANSWER_SECONDS)
        return self._exchange(self._connection, is_keyed)

    def _exchange(self, connection: socket.socket, is_keyed: bool) -> str:
        try:
            if self._unanswered and is_keyed:  # a radio that lags must not be keyed later
                self._last_answer(connection)
            if self._unanswered[-1:] != [is_keyed]:
                connection.sendall(b"T %d\n" % is_keyed)
                self._unanswered.append(is_keyed)
            return self._last_answer(connection)
        except OSError as problem:
            if not isinstance(problem, TimeoutError):
                connection.close()
                self._connection, self._unanswered = None, []
            raise

    def _last_answer(self, connection: socket.socket) -> str:
        line = b""
        while self._unanswered:
            line = b""
            while not line.endswith(b"\n") and len(line) < LONGEST_ANSWER:
                if not (byte := connection.recv(1)):
                    raise ConnectionResetError("it closed the connection")
                line += byte
            del self._unanswered[0]
        return line.decode(errors="replace").strip()
