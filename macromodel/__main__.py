"""The command's entry. Whatever the system denies it ends in a message, not in a traceback."""

import atexit
import os
import sys
from contextlib import suppress

from .resources import out_of_memory


def _give_up(cause: str) -> None:
    """Print the cause and exit at once.

    Python would otherwise try again, on its way out, to write what it could not.
    """
    with suppress(OSError):
        os.write(2, f"error: {cause}\n".encode(errors="replace"))
    os._exit(2)


def run() -> None:
    """Run the command, and turn any failure of the system into a message and exit code 2."""
    exit_code = None

    @atexit.register  # before any library's handler, so that it runs after them all
    def skip_teardown() -> None:
        """Leave without freeing the imported modules one by one, which takes a twentieth of a small fit's time."""
        if isinstance(exit_code, int):
            if sys.stdout:
                sys.stdout.flush()
            os._exit(exit_code)

    try:
        try:
            from .cli import main

            main(prog_name="macromodel")
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except SystemExit as end:
        exit_code = end.code
        raise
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
