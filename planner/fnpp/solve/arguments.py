"""Checks on what a Python caller passes to `solve`."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, get_args

from fnpp.model.errors import InputError, Problem
from fnpp.model.network import FailureKind, Network, Objective
from fnpp.model.plan import Plan
from fnpp.solve.options import Criterion, Options

METHODS = ("auto", "milp", "heuristic", "maiti", "hbc", "hcc")
MAX_SEED = 2**31 - 1
Rule = tuple[Callable[[Any], bool], str]


def _one_of(choices: tuple[str, ...]) -> Rule:
    return (lambda value: isinstance(value, str) and value in choices), f"one of {', '.join(choices)}"


def _is_whole(value: Any, low: int, high: float = math.inf) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


_RULES: dict[str, Rule] = {
    "method": _one_of(METHODS),
    "objective": _one_of(get_args(Objective)),
    "fog_count": (lambda value: _is_whole(value, 1), "a whole number of 1 or more"),
    "time_limit": (lambda value: _is_number(value) and 0 < value < math.inf, "a number of seconds above 0"),
    "seed": (lambda value: _is_whole(value, 0, MAX_SEED), f"a whole number from 0 to {MAX_SEED}"),
    "keep": (lambda value: value is None or isinstance(value, Plan), "a Plan that solve returned, or None"),
    "solver": (lambda value: isinstance(value, str) and bool(value), "the name of a Pyomo solver"),
    "criterion": _one_of(get_args(Criterion)),
    "retries": (lambda value: _is_whole(value, 0), "a whole number of 0 or more"),
    "explain": (lambda value: isinstance(value, bool), "True or False"),
    "on_progress": (lambda value: value is None or callable(value), "a function, or None"),
    "network.move_threshold_ms": (lambda value: _is_number(value) and value >= 0, "0 or more milliseconds"),
    "network.survive": (
        lambda value: (
            isinstance(value, tuple | list) and all(kind in get_args(FailureKind) for kind in value)
        ),
        f"a tuple of any of {', '.join(get_args(FailureKind))}",
    ),
}


def check_arguments(network: Any, settings: Mapping[str, Any], options: Mapping[str, Any]) -> None:
    """`settings` override the network's own fields. Raises InputError with every problem."""
    if not isinstance(network, Network):
        cause = f"it is a {type(network).__name__}, not a Network"
        raise InputError(Problem("network", cause, "pass what fnpp.load(INVENTORY) returns"))
    values = {
        "objective": network.objective,
        "fog_count": network.fog_count,
        "network.survive": network.survive,
        "network.move_threshold_ms": network.move_threshold_ms,
        **settings,
    }
    if problems := list(_problems(values, options)):
        raise InputError(problems)


def _problems(values: Mapping[str, Any], options: Mapping[str, Any]) -> Iterator[Problem]:
    known = [field.name for field in fields(Options)]
    for name, value in {**values, **options}.items():
        if name in options and name not in known:
            yield Problem(name, "solve has no such option", f"use one of {', '.join(known)}")
        elif name in _RULES and not _RULES[name][0](value):
            yield Problem(name, f"{value!r:.60} is not allowed", f"use {_RULES[name][1]}")
