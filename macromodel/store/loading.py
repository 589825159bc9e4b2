"""Opening whatever was saved."""

from msgspec import ValidationError

from ..errors import InputError
from ..files import PathLike, read_json
from ..models.network import Network
from ..parametric.family import Parametric
from .document import MODEL_FORMAT, VERSIONS
from .family import read_family
from .model import read_model


def read_saved(path: PathLike) -> Network | Parametric:
    """A model saved by `--save-model` or `Model.save`, or a family saved by `sweep`."""
    what = "a file written by --save-model or by sweep"
    document = read_json(path, what)
    form = document.get("format")
    version = document.get("version")
    if (
        not isinstance(form, str)
        or form not in VERSIONS
        or not isinstance(version, int | float)
        or version % 1
        or version < 1
    ):
        raise InputError(path, f"this is no saved model; give {what}")
    if version > VERSIONS[form]:
        cause = f"it has format version {version}, and this release reads up to {VERSIONS[form]}; upgrade macromodel"
        raise InputError(path, cause)
    try:
        return read_model(document) if form == MODEL_FORMAT else read_family(document)
    except (ValidationError, KeyError, ValueError, TypeError, OverflowError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(path, f"the saved model is damaged ({cause}); save it again") from None
