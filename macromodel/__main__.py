"""The command's entry."""


def run() -> None:
    try:
        from .cli import main

        main(prog_name="macromodel")
    except KeyboardInterrupt:  # before the command has its own handler
        raise SystemExit(130) from None


if __name__ == "__main__":
    run()
