"""The stages of a fit, in order. Nothing else reads the options that choose a method or a size."""

import sys
from collections.abc import Callable
from functools import partial

from ..records import frozen
from . import immittance
from .closest import closest_passive_stage
from .context import Candidate, SearchContext
from .degree import REDUCERS
from .delays import add_delays
from .exact import from_common_poles, from_pencil
from .order import at_order, search_order
from .reasons import Skipped
from .reduction import prune, reduce

DELAY_LINES = "delay lines"
CLOSEST = "the closest passive model"


@frozen
class Stage:
    name: str
    # From the best model so far to a passive candidate, the reason for none, or None if there is nothing to do.
    run: Callable[..., Candidate | Skipped | None]
    work: float = 1.0  # its share of the budget at most, in units of `Tuning.work`
    forced: bool = False  # an option asks for its model, which then takes the place of all earlier ones


@frozen
class Plan:
    stages: list[Stage]
    may_grow: bool  # whether guard poles may be added to the winner


def plan(context: SearchContext) -> Plan:
    """Read the options, and list the stages that are to run."""
    settings, tuning = context.problem.settings, context.tuning
    method = "vf" if settings.method == "auto" else settings.method
    named_reduction = settings.reduce in REDUCERS
    own_choice = settings.method == "auto" and not (settings.order or settings.max_order)
    stages = []
    if own_choice and settings.reduce == "auto":
        stages.append(Stage("the Loewner pencil", from_pencil))

    default_enforcement = settings.passivity == "auto" and settings.gramian == "discrete"
    free_hand = own_choice and default_enforcement and not settings.states and context.problem.aims_steer
    barrier = free_hand and tuning.closest_passive and not context.problem.chosen.quality.amplifies
    fit = partial(search_order, method=method, most=settings.max_order or sys.maxsize, barrier=barrier)
    if settings.order:
        fit = partial(at_order, method=method, order=settings.order)
    fits = [Stage("the order search", fit, tuning.patience)]
    if free_hand and (form := immittance.suitable_form(context)):
        if immittance.is_hard_in_s(context):
            first = Stage(f"the {form}", partial(immittance.immittance_stage, form=form), tuning.patience)
            fits = [Stage("common poles", from_common_poles), first, *fits]
        else:
            fits.append(Stage(f"the {form}", partial(immittance.after_enforcement_failed, form=form)))
    stages += fits
    if barrier:
        stages.append(Stage(CLOSEST, closest_passive_stage))

    if named_reduction or settings.states:
        name = settings.reduce if named_reduction else "bt"
        may_refit = not (settings.order or settings.max_order)
        run = partial(reduce, name=name, asked=True, states=settings.states, may_refit=may_refit)
        stages.append(Stage(name, run, tuning.patience, forced=True))
    elif settings.reduce == "auto" and tuning.reduce and not settings.order:
        balanced = partial(reduce, name="bt", may_refit=not settings.max_order, barrier=barrier)
        stages += [Stage("bt", balanced, 1.5), Stage("pruning", prune)]
    if settings.delay == "auto":
        stages.append(Stage(DELAY_LINES, add_delays))
    return Plan(stages, not (settings.order or settings.max_order or settings.states))
