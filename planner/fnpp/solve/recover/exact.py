"""Branch and bound over the ways of a few devices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fnpp.solve.recover.graph import Way
from fnpp.solve.recover.ledger import Ledger

Choice = tuple[int, Way]  # What a way is worth, and the way.


@dataclass
class Outcome:
    worth: int
    ways: dict[str, Way] | None = None
    complete: bool = True


def best_choices(
    ledger: Ledger, choices: Mapping[str, Sequence[Choice]], *, to_beat: int, max_steps: int
) -> Outcome:
    """Give each device one of its choices (best first) or none, for a total worth above `to_beat`.

    The ledger holds none of the devices, before or after.
    """
    outcome = Outcome(to_beat)
    last_step = ledger.effort.steps + max_steps

    def branch(open_choices: Mapping[str, Sequence[Choice]], worth: int) -> None:
        ledger.effort.steps += 4 + sum(map(len, open_choices.values())) // 4
        left = {
            device: fitting
            for device, listed in open_choices.items()
            if (fitting := [choice for choice in listed if ledger.fits(device, choice[1])])
        }
        bound = worth + sum(listed[0][0] for listed in left.values())
        if bound <= outcome.worth:
            return
        if not left:
            outcome.worth, outcome.ways = worth, dict(ledger.ways)
            return
        device = next(iter(left))
        listed = left.pop(device)
        for gain, way in [*listed, (0, None)]:
            if bound - listed[0][0] + gain <= outcome.worth:
                return
            if ledger.effort.steps > last_step:
                outcome.complete = False
                return
            mark = ledger.mark()
            ledger.assign(device, way)
            branch(left, worth + gain)
            ledger.undo(mark)

    branch(choices, 0)
    return outcome
