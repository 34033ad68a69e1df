"""Figures and lists as a reader who approves hardware wants them: three digits, with units."""

import math
from collections.abc import Iterable

ABSENT = "–"
_RATE_UNITS = ((1e12, "Tbit/s"), (1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s"), (1.0, "bit/s"))


def figure(value: float) -> str:
    if abs(value) >= 999.5:
        return f"{value:,.0f}"
    places = 2 - math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def latency(milliseconds: float | None) -> str:
    if milliseconds is None:
        return ABSENT
    return f"{figure(milliseconds * 1000)} µs" if 0 < milliseconds < 0.9995 else f"{figure(milliseconds)} ms"


def rate(bps: float) -> str:
    if bps == math.inf:
        return "unlimited"
    scale, unit = next((entry for entry in _RATE_UNITS if bps >= entry[0] * 0.9995), _RATE_UNITS[-1])
    return f"{figure(bps / scale)} {unit}"


def percent(share: float | None) -> str:
    """Rounded down, so that 100% means full and 90% means at risk."""
    if share is None:
        return ABSENT
    return "<1%" if 0 < share < 0.01 else f"{math.floor(share * 100 + 1e-9)}%"


def gap_percent(gap: float) -> str:
    """Rounded up, as it is a guarantee."""
    return f"{math.ceil(gap * 1000 - 1e-9) / 10:g}%"


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{ending}"


def listed(items: Iterable[str], most: int = 4) -> str:
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
