"""The failures a user can meet, and the exit status of each."""

from typing import Any


class InputError(ValueError):
    """The input cannot be used. The command line exits with status 2.

    Attributes:
        message: what is wrong, and how to correct it.
        file: the file that holds the mistake, or None.
        line: the line of that file, or None.
    """

    exit_status = 2

    def __init__(self, message: str, file: object = None, line: int | None = None) -> None:
        self.message, self.line = message, line
        self.file = None if file is None else str(file)
        super().__init__(message, self.file, line)

    def __str__(self) -> str:
        if self.file is None:
            return self.message
        place = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.message}"


class Interrupted(KeyboardInterrupt):
    """A signal asked the program to stop."""

    def __init__(self, signal: int) -> None:
        super().__init__(signal)
        self.exit_status = 128 + signal


class SolveError(RuntimeError):
    """The solution stopped early. The command line exits with status 3.

    Attributes:
        message: where and why it stopped.
        result: from `run`, a `Result` with the steps computed until then; otherwise None.
    """

    exit_status = 3

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.message, self.result = message, result
