"""A fit with some of its mechanisms changed."""

from dataclasses import replace

from macromodel.api import pipeline
from macromodel.api.result import Result
from macromodel.data.touchstone import from_network
from macromodel.search.tuning import DEFAULT
from macromodel.settings.record import Settings


def tuned(network, options=None, **tuning):
    return Result(pipeline.run(from_network(network), Settings.of(options or {}), tuning=replace(DEFAULT, **tuning)))
