"""Options from a TOML file or an earlier report, under those from the command line."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, OptionError, suggestion
from ..files import as_path_list, read_text
from ..settings.circuits import names_file, with_files, with_meg
from ..settings.parsers import COUNT, SWITCH, Parser, parse
from ..settings.quantities import text, tolerance
from .terminal import complain

PATH: Parser = (text, "a path")
PATHS: Parser = (lambda value: [text(path) for path in as_path_list(value)], "a list of paths")
RUN_OPTIONS: dict[str, Parser] = {
    "output": PATH,
    "report": PATHS,
    "symbol": PATHS,
    "save_model": PATH,
    "baseline": PATH,
    "drift": (tolerance, "a change of S between 1e-15 and 1, such as 0.02 or -34dB"),
    "jobs": COUNT,
    "scheduler": (text, "an address"),
    "quiet": SWITCH,
    "verbose": SWITCH,
}


def _plain_spaces(toml: str) -> str:
    """Turn no-break and other odd spaces into plain ones, except inside quoted text."""
    return re.sub(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[^\S\n\t ]|\u200b""", lambda found: found[1] or " ", toml)


def _stored(path: str) -> dict[str, Any]:
    """Read the options of a TOML file, or the settings of a JSON report."""
    if Path(path).suffix.lower() == ".json":
        from ..files import read_json

        settings = read_json(path, "a TOML file or the JSON report of one file").get("settings")
        if not isinstance(settings, dict):
            raise InputError(path, "this JSON has no 'settings'; give a TOML file or the JSON report of one file")
        return settings
    import tomllib

    try:
        return tomllib.loads(_plain_spaces(read_text(path)))
    except RecursionError:
        raise InputError(path, "it is nested too deeply; an option is one value, or one list of them") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(path, f'this is not TOML: {error}; write lines such as tol = 1e-3 or method = "vf"') from None


def _line_of(path: str, key: str) -> int | None:
    lines = enumerate(read_text(path).split("\n"), 1)
    return next((number for number, line in lines if re.match(rf"""\s*["'\[]?{re.escape(key)}\b""", line)), None)


def _as_released(path: str, key: str, value: Any) -> Any:
    """Respell a stored capital M as meg. Flags now refuse it in a part's value, but a stored file keeps its meaning."""
    if key not in ("load", "dc") or not isinstance(value, str | list):
        return value
    items = [value] if isinstance(value, str) else value
    spelled = [with_meg(item) if isinstance(item, str) else item for item in items]
    if spelled != items:
        complain("warning", f"{path}: in {key}, M is read as mega, but SPICE means milli by it; write meg or m")
    return spelled[0] if isinstance(value, str) else spelled


def _from_file(path: str, known: list[str], parsers: dict[str, Any]) -> dict[str, Any]:
    """Read and check the options of a config file. Paths in it are relative to that file."""
    options: dict[str, Any] = {}
    for written, value in _stored(path).items():
        key = written.lower().replace("-", "_")
        try:
            if key not in known:
                raise OptionError(f"there is no option '{written}'; {suggestion(key, known)}")
            if value is not None:
                options[key] = parse(key, _as_released(path, key, value), parsers.get(key))
        except OptionError as error:
            raise InputError(path, str(error), _line_of(path, written)) from None
    for key in options.keys() & {"output", "save_model", "baseline"}:
        options[key] = "-" if options[key] == "-" else os.path.join(Path(path).parent, options[key])
    if names_file(options.get("dc", "auto")) and Path(path).suffix.lower() != ".json":  # a report repeats the flag
        options["dc"] = os.path.join(Path(path).parent, options["dc"])
    if "load" in options and Path(path).suffix.lower() != ".json":
        options["load"] = [with_files(item, partial(os.path.join, Path(path).parent)) for item in options["load"]]
    for key in options.keys() & {"report", "symbol"}:
        options[key] = [os.path.join(Path(path).parent, each) for each in options[key]]
    return options


def merged(flags: dict[str, Any], config: str | None, **parsers: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the fit itself, and those of the run around it."""
    parsers = RUN_OPTIONS | parsers
    given = {key: parse(key, value, parsers.get(key)) for key, value in flags.items() if value not in (None, ())}
    options = (_from_file(config, list(flags), parsers) if config else {}) | given
    return {key: value for key, value in options.items() if key not in RUN_OPTIONS}, {
        key: options.get(key) for key in RUN_OPTIONS
    }
