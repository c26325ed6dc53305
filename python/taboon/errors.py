"""What taboon raises, and warns of."""


class Error(Exception):
    """The base of every exception here."""


class InputError(Error, ValueError):
    """Bad input. In a frame, line 1 is the header and line 2 the first row."""

    def __init__(self, message: str, cause: str, remedy: str, file: str, line: int | None) -> None:
        super().__init__(message, cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        return str(self.args[0])


class UnreadableError(InputError):
    """A file is missing, or cannot be opened."""


class LimitError(InputError):
    """The input may be right, but is past a limit."""


class WriteError(Error):
    """A result could not be written."""


class InputWarning(UserWarning):
    """Something may not be as you meant it."""


def _refusal(name: str, cause: str, remedy: str) -> InputError:
    return InputError(f"{name}: {cause}\n  help: {remedy}", cause, remedy, name, None)
