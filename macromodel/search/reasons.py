"""Why a search ended, and why a stage gave no model. Each value is the sentence for the report."""

from enum import Enum


class Stopped(Enum):
    MET = "the accuracy targets were met"
    AT_FLOOR = "no passive model comes much closer to these active data"
    DEGRADED_BY_ENFORCEMENT = "enforcing passivity undid what more poles gained"
    PLATEAU = "more poles no longer lowered the error between the samples"
    NON_CAUSAL = "more poles only followed a part of the data that is not causal"
    LIMIT = "no higher order was allowed, or could be found from these data"
    CAP = "it reached its limit of work"
    FIXED = "--order fixes the size"


class Skipped(Enum):
    NOT_EXACT = "the order that the data suggest gave no passive model within the targets"
    OVER_THE_CAP = "it would pass the limit of work for one search"
    NO_MEMORY = "it would take too much memory"
    NO_CLOSER = "it cannot come clearly closer"
    NOT_CLOSE = "no passive model came close enough"
    ILL_CONDITIONED = "it is too ill-conditioned"
    ALREADY_SMALL = "the fit is already that small"
    TOO_LARGE = "so many states take long; --reduce bt tries anyway"
    NOT_KEPT = "no smaller model kept the error; --states forces one"
    COARSE_SWEEP = "they need a finely sampled sweep"
    NO_SMALLER = "no smaller netlist reached the same error"
    NO_FASTER = "with their own cost and step, a transient would be no faster"
    NOT_PASSIVE = "at that error it could not be made passive"
    NOT_PROVED = "it could not be proved passive"
