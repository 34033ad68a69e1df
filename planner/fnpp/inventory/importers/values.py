"""Single values as files hold them. Each parser raises QuantityError."""

import re
import unicodedata
from ipaddress import IPv4Address, IPv4Interface

from fnpp.model.units import QuantityError, parse_duration

NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_LENGTH = re.compile(r"(.*?[0-9.,]) ?([^\W\d]*)")
_KILOMETRES = {
    spelling: size
    for size, spellings in (
        (1e-6, "mm"),
        (1e-5, "cm"),
        (1e-3, "m meter meters metre metres"),
        (1.0, "km kilometer kilometers kilometre kilometres"),
        (0.0003048, "ft foot feet"),
        (1.609344, "mi mile miles"),
    )
    for spelling in spellings.split()
}
_YES = frozenset({"yes", "y", "true", "1", "1.0", "x", "ja", "wahr", "oui", "vrai", "sí", "si", "✓"})
_NO = frozenset({"no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux"})


def tidy(text: str) -> str:
    """Without stray spaces or invisible marks, and with each accent in one form."""
    if text.isascii() and text.isprintable():
        return text.strip()
    visible = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"[^\S ]+", " ", visible).strip()


def parse_length(text: str) -> float:
    """Kilometres from `35 m`, `1,2 km` or `100 ft`."""
    match = _LENGTH.fullmatch(text) if len(text) < 80 else None
    if not match or not NUMBER.fullmatch(match[1]):
        raise QuantityError(f'"{text}" is not a length', "write a number and a unit, such as 35m")
    number, unit = match.groups()
    try:
        # Durations and lengths share their rules for digits.
        size = parse_duration(f"{number}ms")
    except QuantityError as error:
        cause = error.cause.replace(f"{number}ms", text).replace("duration", "length")
        raise QuantityError(cause, "write a length of 0 or more, such as 35m or 1.2km") from None
    if size and unit.lower() not in _KILOMETRES:
        cause = f'"{unit}" is not a unit of length' if unit else f"{text} has no unit"
        raise QuantityError(cause, "use m, km, ft or mi")
    return size * _KILOMETRES.get(unit.lower(), 0.0)


def parse_number(text: str) -> float:
    try:
        number = float(text.replace(",", ".").replace("−", "-").removesuffix("°"))
    except ValueError:
        number = float("nan")
    if not abs(number) < 1e18:
        raise QuantityError(f'"{text}" is not a number', "write a finite number, such as 48.137")
    return number


def parse_whole_number(text: str) -> int:
    if match := re.fullmatch(r"([-+]?[0-9]{1,9})(?:[.,]00?)?", text.replace("−", "-")):
        return int(match[1])
    raise QuantityError(f'"{text}" is not a whole number', "write one such as 10; higher is served first")


def parse_yes_or_no(text: str) -> bool:
    if text.casefold() not in _YES | _NO:
        raise QuantityError(f'"{text}" is neither yes nor no', "write yes or no")
    return text.casefold() in _YES


def parse_address(text: str) -> IPv4Address:
    try:
        return IPv4Interface(text).ip
    except ValueError:
        raise QuantityError(f'"{text}" is not an IPv4 address', "write one such as 10.80.1.1") from None
