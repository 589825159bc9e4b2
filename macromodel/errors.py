"""The exceptions that users meet."""


class MacromodelError(Exception):
    """Bad input or usage. The message names the place, the cause and the remedy."""


class InputError(MacromodelError, ValueError):
    """A file that cannot be used."""

    def __init__(self, file: object, cause: str, line: int | None = None) -> None:
        super().__init__(file, cause, line)
        self.file, self.cause, self.line = str(file), cause, line

    def __str__(self) -> str:
        return self.naming(self.file)

    def naming(self, name: str) -> str:
        """The message, with this name for the file."""
        return f"{name}{'' if self.line is None else f', line {self.line}'}: {self.cause}"


class OutputError(InputError):
    """An output that may not, or cannot, be written."""


class OptionError(MacromodelError, ValueError):
    """An option that is unknown, malformed or at odds with another."""


def suggestion(word: str, valid: list[str] | tuple[str, ...]) -> str:
    from difflib import get_close_matches

    return f"the nearest valid name is '{get_close_matches(word.lower(), valid, 1, 0)[0]}'"
