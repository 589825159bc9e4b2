"""From the command line's files and output names to jobs that cannot overwrite one another."""

import os
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from ..data.touchstone import stated_dc
from ..errors import InputError, OptionError
from ..files import TOUCHSTONE, file_identity
from ..netlist.dialects import DIALECTS, dialect_for, subcircuit_name
from ..netlist.names import LONGEST, composed, distinct_names
from ..netlist.symbols import check_symbol, netlist_path
from ..outputs import SCRIPT_NAME, check_outputs, is_stream, refuse_other_format
from ..parts.loads import read_loads
from ..report.formats import default_reports, no_stale_reports, report_kind
from ..settings.record import Settings
from ..validation.baseline import comparisons
from . import library
from .job import FitJob, Job

NETLIST_SUFFIXES = {".cir", ".sp", ".spi", ".ckt", ".scs", ".va"}


@dataclass(frozen=True, eq=False)
class Plan:
    jobs: Sequence[Job]
    is_batch: bool
    reports: tuple[Path, ...] = ()  # that cover the whole batch
    script: Path | None = None  # the plotting library, where pages share one copy
    folder: Path | None = None  # of the netlists
    remarks: tuple[str, ...] = ()  # on the set as a whole
    library: Path | None = None  # that takes the netlists, in place of a folder


def _distinct_names(names: dict[str, Path]) -> dict[str, str]:
    """Put the name of the next folder up ahead of each name that another file has too, until none does."""
    while max((copies := Counter(names.values())).values()) > 1:
        tails = {
            file: Path(os.path.abspath(file)).parts[1:][-len(name.parts) - (copies[name] > 1) :]
            for file, name in names.items()
        }
        if (longer := {file: Path(*tail) for file, tail in tails.items()}) == names:
            break
        names = longer
    return {file: name.as_posix() for file, name in names.items()}


def expand(arguments: tuple[str, ...]) -> dict[str, str]:
    """The files named, and the Touchstone files in and below each folder, each once and with its name in results."""
    files: dict[object, tuple[str, Path]] = {}
    for argument in arguments:
        names = {argument: Path(Path(argument).name)}
        if (folder := Path(argument)).is_dir():
            inside = (path for path in sorted(folder.rglob("*")) if TOUCHSTONE.fullmatch(path.suffix))
            below = {str(path): path.relative_to(folder) for path in inside if not path.is_dir()}
            names = {file: name for file, name in below.items() if not any(part.startswith(".") for part in name.parts)}
        if not names:
            raise InputError(argument, "this folder holds no Touchstone files (.sNp or .ts); check the path")
        for file, name in names.items():
            files.setdefault(file_identity(file), (file, name))
    return _distinct_names(dict(files.values()))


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
    return distinct_names(stems)


def unique_names(stems: list[str], dialect: str) -> list[str]:
    """Give each stem a subcircuit name.

    Names that would clash get a checksum of their own stem, whatever else is in the batch.
    """
    names = [subcircuit_name(stem, dialect) for stem in stems]
    copies = Counter(name.lower() for name in names)
    marks = (zlib.crc32(os.fsencode(composed(stem))) for stem in stems)
    return distinct_names(
        f"{name[: LONGEST - 12]}_{mark:08x}" if copies[name.lower()] > 1 else name
        for name, mark in zip(names, marks, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Destinations:
    """The outputs that the user has named."""

    output: str | None = None
    reports: tuple[Path, ...] = ()
    model: str | None = None
    symbols: tuple[str, ...] = ()

    def library(self, is_batch: bool) -> Path | None:
        path = Path(self.output or "")
        is_file = not path.is_dir() and not (self.output or "").endswith(("/", "\\"))
        return path if is_batch and is_file and path.suffix.lower() == library.SUFFIX else None

    def is_folder(self, is_batch: bool) -> bool:
        return is_batch or self.output is None or self.output.endswith(("/", "\\")) or Path(self.output).is_dir()

    def check_for_batch(self, files: int, settings: Settings) -> None:
        output = Path(self.output or "")
        if settings.name and files > 1:
            raise OptionError("--name names one subcircuit, but there are several files; leave it out")
        if output.suffix.lower() in NETLIST_SUFFIXES and not output.is_dir():
            raise OptionError(f"with several files, -o is a folder, and '{output}' looks like a netlist; name a folder")
        if self.symbols and files > 1:
            raise OptionError("--symbol names one file, but there are several netlists; export each with its own")
        if self.output == "-":
            raise OptionError("-o - takes one file; with several, name a folder")


def _jobs(files: dict[str, str], settings: Settings, to: Destinations, is_batch: bool) -> list[FitJob]:
    """One job for each file, with its outputs and as yet nothing that was read."""
    dialect = settings.dialect or ("spice" if to.is_folder(is_batch) else dialect_for(to.output or ""))
    settings = Settings.of(settings.as_dict() | {"dialect": dialect})
    jobs, stems = [], unique_stems(list(files))
    paged = any(report_kind(path) == ".html" for path in to.reports)
    for file, stem, name in zip(files, stems, unique_names(stems, dialect), strict=True):
        netlist = Path(to.output or "", stem + DIALECTS[dialect].suffix if to.is_folder(is_batch) else "")
        model = None if not to.model else Path(to.model, f"{stem}.json" if is_batch else "")
        beside = () if is_stream(netlist) else default_reports(netlist)
        own = to.reports or beside
        if to.reports and is_batch:  # those cover the whole set; an index page links to a page for each file
            own = beside[:1] if paged else ()
        if whole := to.library(is_batch):
            netlist, own = whole, ()
        renamed = settings if name == subcircuit_name(Path(file).stem, dialect) else replace(settings, name=name)
        for symbol in to.symbols:
            check_symbol(symbol, netlist, dialect)
        ways = tuple((Path(path), netlist_path(path, netlist)) for path in to.symbols)
        jobs.append(FitJob(file, files[file], renamed, netlist, own, model, symbols=ways))
    return jobs


def _check(plan: Plan, jobs: list[FitJob], to: Destinations, inputs: list[str]) -> None:
    """Refuse outputs that clash, that would replace a file of the user's, or that have the suffix of another format."""
    named: list[Path] = [*to.reports, *map(Path, to.symbols)]
    chosen = [*filter(None, [plan.script]), *(path for job in jobs for path in job.reports if path not in to.reports)]
    if plan.library:
        named.append(plan.library)
        chosen += [path for path in plan.reports if path not in to.reports]
    else:
        (chosen if to.is_folder(plan.is_batch) else named).extend(job.netlist for job in jobs)
    (chosen if plan.is_batch else named).extend(job.model for job in jobs if job.model)
    check_outputs(named, inputs, chosen)
    for job in jobs:
        refuse_other_format(job.netlist, "a netlist")
        if job.model and TOUCHSTONE.fullmatch(job.model.suffix):
            refuse_other_format(job.model, "a saved model")


def plan_fits(
    arguments: tuple[str, ...],
    settings: Settings,
    to: Destinations,
    config: str | None = None,
    baseline: str | None = None,
    drift: float | None = None,
) -> Plan:
    """Make one job for each file. All outputs are checked first, and then the files that options name are read."""
    is_batch = len(arguments) > 1 or Path(arguments[0]).is_dir()
    kinds, inputs = set(map(report_kind, to.reports)), [*filter(None, [config, baseline]), *settings.files]
    check_outputs(to.reports, inputs)
    with no_stale_reports(to.reports):
        files = expand(arguments)
    if is_batch:
        to.check_for_batch(len(files), settings)
    jobs = _jobs(files, settings, to, is_batch)
    script = Path(to.output or "", SCRIPT_NAME) if len(jobs) > 1 and (".html" in kinds or not kinds) else None
    plan = Plan(jobs, is_batch, to.reports if is_batch else (), script, jobs[0].netlist.parent)
    if whole := to.library(is_batch):
        plan = replace(plan, reports=to.reports or default_reports(whole), script=None, library=whole)
    _check(plan, jobs, to, [*files, *inputs])
    with no_stale_reports([*plan.reports, *(path for job in jobs for path in job.reports)]):
        dc, loads = stated_dc(settings), read_loads(settings.load)
        held, remarks = comparisons(baseline, list(files), not is_batch, settings, drift) if baseline else ([], [])
    jobs = [replace(job, dc=dc, loads=loads, baseline=entry) for job, entry in zip_longest(jobs, held)]
    if plan.folder and not plan.library and all(Path(each).is_dir() for each in arguments) and to.output:
        remarks += library.orphans(plan.folder, [job.netlist for job in jobs], list(files))
    return replace(plan, jobs=jobs, remarks=tuple(remarks))
