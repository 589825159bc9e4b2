"""The fields of saved documents, for msgspec to check. Earlier versions lack those that have a default."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from ..findings import Blame
from ..verdicts import Answer

LARGEST = 1e100
Number = Annotated[float, Meta(gt=-LARGEST, lt=LARGEST)]
Positive = Annotated[float, Meta(gt=0, lt=LARGEST)]
Size = Annotated[float, Meta(ge=0, lt=LARGEST)]
Port = Annotated[int, Meta(ge=1)]


class StoredFinding(Struct):
    kind: str
    text: str
    cause: str
    remedy: str
    severity: str
    blame: Blame
    fatal: bool


class StoredOrigin(Struct):
    file: str
    fmin: Size
    fmax: Positive
    z0: Annotated[tuple[Positive, ...], Meta(min_length=1)]
    ports: tuple[Port, ...] | None
    rms: Size | None
    note: str
    dc: Literal["row", "stated", "extrapolated", "free"] | None = None
    dc_note: str = ""
    dc_hidden: dict[Literal["series_capacitance", "leak"], Size] | None = None
    loads: tuple[str, ...] = ()
    parts: dict[str, dict[str, Any]] | None = None
    unloaded: tuple[tuple[Port, Positive], ...] = ()
    repair: Literal["mirror", "conjugate", "transpose"] | None = None
    edge: Positive | None = None
    names: tuple[str, ...] | None = None
    pairs: tuple[tuple[Port, Port], ...] | None = None
    errors: dict[str, tuple[Number, Number]] | None = None
    claims: dict[Literal["matched", "loaded", "pulse"], tuple[Answer, str]] | None = None
    findings: tuple[StoredFinding, ...] = ()
    noise: tuple[tuple[Positive, Positive, Positive, Number, Size], ...] | None = None


class StoredParameter(Struct):
    name: str
    min: Number
    max: Number
    log: bool = False


class StoredFamily(Struct):
    parameters: Annotated[tuple[StoredParameter, ...], Meta(min_length=1)]
    options: dict[str, Any]
    aim: Annotated[float, Meta(gt=0, lt=1)]
    surface: dict[str, Any]
    report: dict[str, Any]
