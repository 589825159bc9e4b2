"""The fields of a report that a baseline needs, for msgspec to check. Earlier releases lack those with a default."""

from typing import Annotated, Any

from msgspec import Meta, Struct, field


class StoredInput(Struct):
    file: str
    name: str | None = None
    sha256: str | None = None
    z0: tuple[Annotated[float, Meta(gt=0)], ...] = ()


class StoredErrors(Struct):
    rms: Annotated[float, Meta(ge=0)]
    any_load: float | None = None
    loss: float | None = None


class StoredModel(Struct):
    states: int
    elements: int = 0
    method: str | None = None


class StoredPassivity(Struct):
    passive: bool


class StoredPath(Struct):
    ports: tuple[int, int]
    ohms: float


class StoredDc(Struct):
    source: str = "free"
    paths: list[StoredPath] | None = None
    note: str | None = None


class StoredSnapshot(Struct):
    f: bytes
    all: bytes | None = None  # every point and entry, rounded to `step`
    step: float = 0.0
    s: bytes = b""  # in its place, earlier releases kept some points of these `entries`
    entries: bytes | None = None


class StoredFit(Struct):
    input: StoredInput
    error: StoredErrors
    model: StoredModel
    passivity: StoredPassivity
    settings: dict[str, Any] = field(default_factory=dict)
    version: str | None = None
    dc: StoredDc = field(default_factory=StoredDc)
    snapshot: StoredSnapshot | None = None


class StoredReport(Struct):
    schema: int
    results: list[dict[str, Any]] | None = None
