"""The stages of a fit, in order. Nothing else reads the options that choose a method."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..settings.record import MANY_PORTS
from . import immittance
from .closest import closest_passive_stage
from .context import Candidate, SearchContext
from .degree import REDUCERS
from .delays import add_delays
from .exact import from_common_poles, from_pencil
from .order import at_order, search_order
from .reasons import Skipped
from .reduction import prune, reduce
from .sparse import sparse_stage

DELAY_LINES = "delay lines"


@dataclass(frozen=True, eq=False)
class Stage:
    name: str
    # From the best model so far to a passive candidate, the reason for none, or None if there is nothing to do.
    run: Callable[..., Candidate | Skipped | None]
    forced: bool = False  # an option asks for its model, which then takes the place of all earlier ones


@dataclass(frozen=True, eq=False)
class Plan:
    fitting: list[Stage]  # those that seek accuracy
    shrinking: list[Stage]  # and those that then make the model quicker to simulate
    may_grow: bool  # whether guard poles may be added to the winner


def plan(context: SearchContext) -> Plan:
    """Read the options, and list the stages that are to run."""
    settings, tuning = context.settings, context.tuning
    method = "vf" if settings.method == "auto" else settings.method
    own_choice = settings.method == "auto" and not (settings.order or settings.max_order)
    default_enforcement = settings.passivity == "auto" and settings.gramian == "discrete"
    free_hand = own_choice and default_enforcement and not settings.states and context.problem.targets_steer
    barrier = free_hand and tuning.closest_passive and not context.problem.chosen.quality.amplifies
    fit = partial(search_order, method=method, most=settings.max_order or sys.maxsize, barrier=barrier)
    if settings.order:
        fit = partial(at_order, method=method, order=settings.order)
    fitting = [Stage("the order search", fit)]
    if free_hand and (form := immittance.suitable_form(context)):
        stage = Stage(f"the {form}", partial(immittance.immittance_stage, form=form))
        is_first = immittance.is_hard_in_s(context)
        fitting = [Stage("common poles", from_common_poles), stage, *fitting] if is_first else [*fitting, stage]
    if own_choice and settings.reduce == "auto":
        fitting.insert(0, Stage("the Loewner pencil", from_pencil))
    if barrier:
        fitting.append(Stage("the closest passive model", closest_passive_stage))
    is_bus = context.data.ports >= MANY_PORTS and not immittance.is_hard_in_s(context)
    if free_hand and settings.edge and is_bus and settings.reduce == "auto" and tuning.sparse:
        # Delay lines are not tried, since they fill a bus's matrix in.
        return Plan([Stage("the sparse fit", sparse_stage), *fitting[1:]], [], True)
    shrinking = []
    if settings.reduce in REDUCERS or settings.states:
        name = settings.reduce if settings.reduce in REDUCERS else "bt"
        shrinking.append(Stage(name, partial(reduce, name=name, asked=True), forced=True))
    elif settings.reduce == "auto" and tuning.reduce and not settings.order:
        shrinking.append(Stage("bt", partial(reduce, name="bt", barrier=barrier)))
        shrinking.append(Stage("pruning", partial(prune, barrier=barrier)))
    if settings.delay == "auto":
        shrinking.append(Stage(DELAY_LINES, add_delays))
    return Plan(fitting, shrinking, not (settings.order or settings.max_order or settings.states))
