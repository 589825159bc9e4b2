"""Options from a TOML file or an earlier report, under those from the command line."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, OptionError, suggestion
from ..files import as_path_list, read_json, read_text
from ..settings.circuits import with_meg
from ..settings.parsers import SWITCH, Parser, parse
from ..settings.quantities import change, count, text
from ..validation.paths import folder_of_paths, options_with_paths

MOST_JOBS = 1024
PATH: Parser = (text, "a path")
PATHS: Parser = (lambda value: [text(path) for path in as_path_list(value)], "a list of paths")
RUN_OPTIONS: dict[str, Parser] = {
    "output": PATH,
    "report": PATHS,
    "symbol": PATHS,
    "save_model": PATH,
    "baseline": PATH,
    "drift": (change, "a change between 1e-15 and 1, such as 0.02, 20% or -34dB"),
    "jobs": (partial(count, most=MOST_JOBS), f"a whole number from 1 to {MOST_JOBS:,}"),
    "scheduler": (text, "an address"),
    "quiet": SWITCH,
    "verbose": SWITCH,
}


def _plain_spaces(toml: str) -> str:
    """Turn no-break and other odd spaces into plain ones, except inside quoted text."""
    return re.sub(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[^\S\n\t ]|\u200b""", lambda match: match[1] or " ", toml)


def _with_meg(value: Any) -> Any:
    """Respell the capital M of a part's value, which meant mega in the reports of earlier releases."""
    return (
        list(map(_with_meg, value)) if isinstance(value, list) else with_meg(value) if isinstance(value, str) else value
    )


def _report(path: str) -> tuple[dict[str, Any], str]:
    """The settings of a JSON report, and the folder from which their paths lead."""
    document = read_json(path, "a TOML file or the JSON report of one file")
    if not isinstance(settings := document.get("settings"), dict):
        raise InputError(path, "this JSON has no 'settings'; give a TOML file or the JSON report of one file")
    respelled = {key: _with_meg(settings[key]) for key in settings.keys() & {"load", "dc"}}
    return settings | respelled, folder_of_paths(path, document)


def _toml(path: str) -> dict[str, Any]:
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


def _migrated(key: str, value: Any) -> Any:
    """Two kinds of findings in stored files have become part of another."""
    if key != "allow" or not isinstance(value, str | list):
        return value
    return [
        "loaded" if str(kind).lower() in ("transfer", "decoupled") else kind
        for kind in ([value] if isinstance(value, str) else value)
    ]


def _from_file(path: str, known: list[str], parsers: dict[str, Any]) -> dict[str, Any]:
    """Read and check the options of a config file. Paths in it are relative to that file."""
    options: dict[str, Any] = {}
    stored, folder = _report(path) if Path(path).suffix.lower() == ".json" else (_toml(path), os.path.dirname(path))
    for written, value in stored.items():
        key = written.lower().replace("-", "_")
        try:
            if key not in known:
                raise OptionError(f"there is no option '{written}'; {suggestion(key, known)}")
            if value is not None:
                options[key] = parse(key, _migrated(key, value), parsers.get(key))
        except OptionError as error:
            raise InputError(path, str(error), _line_of(path, written)) from None
    for key in options.keys() & {"output", "save_model", "baseline"}:
        options[key] = "-" if options[key] == "-" else os.path.join(Path(path).parent, options[key])
    for key in options.keys() & {"report", "symbol"}:
        options[key] = [os.path.join(Path(path).parent, each) for each in options[key]]
    return options_with_paths(options, partial(os.path.join, folder))


def merged(flags: dict[str, Any], config: str | None, **parsers: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the fit itself, and those of the run around it."""
    parsers = RUN_OPTIONS | parsers
    given = {key: parse(key, value, parsers.get(key)) for key, value in flags.items() if value not in (None, ())}
    options = (_from_file(config, list(flags), parsers) if config else {}) | given
    return {key: value for key, value in options.items() if key not in RUN_OPTIONS}, {
        key: options.get(key) for key in RUN_OPTIONS
    }
