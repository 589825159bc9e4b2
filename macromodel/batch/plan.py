"""From the command line's files and output names to jobs that cannot overwrite one another."""

import os
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..data.touchstone import stated_dc
from ..errors import InputError, OptionError
from ..files import TOUCHSTONE, check_outputs, file_identity, is_stream, refuse_other_format
from ..netlist.dialects import DIALECTS, dialect_for, subcircuit_name
from ..netlist.names import LONGEST, distinct_names
from ..netlist.symbols import check_symbol, netlist_path
from ..parts.loads import read_loads
from ..records import frozen
from ..report.formats import default_reports, report_kind
from ..report.view import SCRIPT_NAME
from ..settings.record import Settings
from .job import FitJob, Job

NETLIST_SUFFIXES = {".cir", ".sp", ".spi", ".ckt", ".scs", ".va"}


@frozen
class Plan:
    jobs: Sequence[Job]
    is_batch: bool
    reports: tuple[Path, ...] = ()  # that cover the whole batch
    script: Path | None = None  # the plotting library, where pages share one copy
    folder: Path | None = None  # of the netlists
    remarks: tuple[str, ...] = ()  # on the set as a whole


def expand(arguments: tuple[str, ...]) -> list[str]:
    """The files named, and the Touchstone files in and below each folder, each once."""
    files: dict[object, str] = {}
    for argument in arguments:
        found = [argument]
        if (folder := Path(argument)).is_dir():
            inside = (
                path for path in sorted(folder.rglob("*")) if TOUCHSTONE.fullmatch(path.suffix) and not path.is_dir()
            )
            found = [
                str(path) for path in inside if not any(part.startswith(".") for part in path.relative_to(folder).parts)
            ]
        if not found:
            raise InputError(argument, "this folder holds no Touchstone files (.sNp or .ts); check the path")
        for file in found:
            files.setdefault(file_identity(file), file)
    return list(files.values())


def unique_stems(files: list[str]) -> list[str]:
    """Give each file a stem that differs from the others even where case is ignored.

    A stem that clashes takes in the suffix or the folder's name, and then a number.
    """
    paths = [Path(file) for file in files]
    stems = [path.stem for path in paths]
    for longer in (
        lambda path: f"{path.stem}_{path.suffix[1:]}",
        lambda path: f"{path.resolve().parent.name}_{path.stem}",
    ):
        copies = Counter(stem.lower() for stem in stems)
        trial = [longer(path) for path in paths]
        uses = Counter(stem.lower() for stem in trial + stems)
        stems = [
            new if copies[old.lower()] > 1 and uses[new.lower()] == 1 else old
            for old, new in zip(stems, trial, strict=True)
        ]
    taken, unique = {stem.lower() for stem in stems}, []
    for stem in stems:
        name, number = stem, 1
        while name.lower() in unique or (number > 1 and name.lower() in taken):
            name, number = f"{stem}_{number + 1}", number + 1
        unique.append(name.lower())
        stems[len(unique) - 1] = name
    return stems


def unique_names(stems: list[str], dialect: str) -> list[str]:
    """Give each stem a subcircuit name.

    Names that would clash get a checksum of their own stem, whatever else is in the batch.
    """
    names = [subcircuit_name(stem, dialect) for stem in stems]
    copies = Counter(name.lower() for name in names)
    marks = (zlib.crc32(os.fsencode(stem)) for stem in stems)
    return distinct_names(
        f"{name[: LONGEST - 12]}_{mark:08x}" if copies[name.lower()] > 1 else name
        for name, mark in zip(names, marks, strict=True)
    )


def plan_fits(
    arguments: tuple[str, ...],
    settings: Settings,
    output: str | None,
    reports: list[str],
    save_model: str | None,
    other_inputs: list[str],
    symbols: list[str],
) -> Plan:
    """Make one job for each file, and refuse outputs that clash or have the suffix of another format."""
    files, named = expand(arguments), tuple(map(Path, reports))
    is_batch = len(arguments) > 1 or Path(arguments[0]).is_dir()
    for path in named:
        report_kind(path)
    if is_batch and settings.name and len(files) > 1:
        raise OptionError("--name names one subcircuit, but there are several files; leave it out")
    if is_batch and output and Path(output).suffix.lower() in NETLIST_SUFFIXES and not Path(output).is_dir():
        raise OptionError(f"with several files, -o is a folder, and '{output}' looks like a netlist; name a folder")
    if symbols and len(files) > 1:
        raise OptionError("--symbol names one file, but there are several netlists; export each with its own")
    if is_batch and output == "-":
        raise OptionError("-o - takes one file; with several, name a folder")
    into_folder = is_batch or output is None or output.endswith(("/", "\\")) or Path(output).is_dir()
    dialect = settings.dialect or ("spice" if into_folder else dialect_for(output or ""))
    settings = Settings.of(settings.as_dict() | {"dialect": dialect})
    jobs = []
    dc, loads = stated_dc(settings), read_loads(settings.load)
    stems = unique_stems(files)
    paged = is_batch and any(report_kind(path) == ".html" for path in named)
    for file, stem, name in zip(files, stems, unique_names(stems, dialect), strict=True):
        netlist = Path(output or "", stem + DIALECTS[dialect].suffix) if into_folder else Path(output or "")
        model = None if not save_model else Path(save_model, f"{stem}.json") if is_batch else Path(save_model)
        beside = () if is_stream(netlist) else default_reports(netlist)
        own = named or beside
        if named and is_batch:  # those cover the whole set; an index page links to a page for each file
            own = beside[:1] if paged else ()
        renamed = settings if name == subcircuit_name(Path(file).stem, dialect) else replace(settings, name=name)
        for symbol in symbols:
            check_symbol(symbol, netlist, dialect)
        ways = tuple((Path(path), netlist_path(path, netlist)) for path in symbols)
        jobs.append(FitJob(file, renamed, netlist, own, model, dc, loads, ways))
    whole = named if is_batch else ()
    check_outputs(
        [*whole, *(path for job in jobs for path in job.outputs)],
        [*files, *other_inputs, *settings.files],
    )
    for job in jobs:
        refuse_other_format(job.netlist, "a netlist")
        if job.model and TOUCHSTONE.fullmatch(job.model.suffix):
            refuse_other_format(job.model, "a saved model")
    shared = len(jobs) > 1 and (paged or not named)
    return Plan(jobs, is_batch, whole, Path(output or "", SCRIPT_NAME) if shared else None, jobs[0].netlist.parent)
