"""`frozen` records take their values as dataclasses do."""

from dataclasses import FrozenInstanceError, field, replace

import pytest

from macromodel.records import frozen


@frozen
class Part:
    ohms: float
    tested: bool = field(default=False, kw_only=True)
    farads: float = 0.0
    notes: list = field(default_factory=list)


def test_values_come_by_place_by_name_or_by_default():
    assert vars(Part(1, 2)) == {"ohms": 1, "tested": False, "farads": 2, "notes": []}
    assert vars(replace(Part(ohms=1, notes=["a"]), tested=True)) == vars(Part(1, 0, ["a"], tested=True))
    assert Part(1).notes is not Part(1).notes


@pytest.mark.parametrize(
    ("values", "named"), [((), {}), ((1, 2, [], True), {}), ((1,), {"ohms": 2}), ((1,), {"henries": 2})]
)
def test_a_missing_surplus_repeated_or_unknown_value_is_refused(values, named):
    with pytest.raises(TypeError, match="Part takes"):
        Part(*values, **named)


def test_a_record_refuses_a_change():
    part = Part(1)
    for change in (lambda: setattr(part, "ohms", 2), lambda: setattr(part, "new", 1), lambda: delattr(part, "ohms")):
        with pytest.raises(FrozenInstanceError):
            change()
