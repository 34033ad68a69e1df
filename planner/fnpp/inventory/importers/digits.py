"""Whether `1,250` and `1.250` hold decimals or thousands, judged by the rest of their table."""

import re
from collections.abc import Callable, Iterable

from fnpp.model.units import QuantityError

_EITHER_WAY = re.compile(r"([1-9][0-9]{0,2})([.,])([0-9]{3})(?![0-9.,])")
_DECIMAL = re.compile(r"[0-9]+([.,])[0-9]+(?![0-9.,])")


def digit_reader(quantities: Iterable[str], delimiter: str) -> Callable[[str], str]:
    """A function that rewrites such a number where the table settles it, and refuses it where not."""
    marks = {
        match[1] for text in quantities if (match := _DECIMAL.match(text)) and not _EITHER_WAY.match(text)
    }

    def read(text: str) -> str:
        if not (match := _EITHER_WAY.match(text)):
            return text
        whole, mark, fraction = match.groups()
        if mark == ",":
            is_decimal = marks == {","} and delimiter in (";", "\t") and fraction != "000"
        else:
            # A workbook stores its numbers with points. Semicolons suggest a land where points group digits.
            is_decimal = (
                not delimiter or marks == {"."} or not (marks or delimiter == ";" and fraction == "000")
            )
        rest = text[match.end() :]
        if not is_decimal:
            decimal = f"{whole}.{fraction}0" if int(fraction) % 10 else f"{float(f'{whole}.{fraction}'):g}"
            raise QuantityError(
                f'"{text}" is ambiguous: the {"comma" if mark == "," else "point"} may mark thousands or decimals',
                f"write {whole}{fraction}{rest} or {decimal}{rest}",
            )
        return f"{whole}.{fraction}{rest}"

    return read
