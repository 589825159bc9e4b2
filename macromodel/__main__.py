"""The command's entry. Whatever the system denies it ends in a message, not in a traceback."""

import os
import sys
from contextlib import suppress
from typing import NoReturn

from .resources import out_of_memory


def _give_up(cause: str) -> NoReturn:
    """Print the cause and exit. What could not be written is thrown away, or Python would try again on its way out."""
    with suppress(OSError):
        os.write(2, f"error: {cause}\n".encode(errors="replace"))
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    raise SystemExit(2)


def run() -> None:
    """Run the command, and turn any failure of the system into a message and exit code 2."""
    try:
        try:
            from .cli import main

            main(prog_name="macromodel")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except KeyboardInterrupt:  # before the command has its own handler
        raise SystemExit(130) from None
    except MemoryError:
        _give_up(f"{out_of_memory()}; give a smaller file")
    except OSError as error:
        _give_up(f"{error.filename or 'the system'}: {error.strerror or error}")
    except ImportError as error:
        _give_up(f"a library could not be loaded ({str(error).strip().splitlines()[-1]})")


if __name__ == "__main__":
    run()
