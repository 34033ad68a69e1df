"""YAML syntax errors in the user's terms. They never quote the line, which may hold a secret."""

import re

import yaml

from fnpp.inventory.limits import MAX_NESTING
from fnpp.inventory.source.origins import place
from fnpp.model.errors import Problem

TOO_DEEP = (f"nesting passes the limit of {MAX_NESTING} levels", "flatten the data")

# What a faulty line may show, with the cause and the fix.
_SIGNS = (
    (r"^ *\t", "the line is indented with a tab", "indent with spaces"),
    (r":\u00a0", "a no-break space (U+00A0) follows the colon", "type an ordinary space in its place"),
    (r"^\s*```", "the line is a Markdown code fence", "delete it, and the one that matches it"),
    (r"^(<{7}|={7}|>{7})", "the line marks a merge conflict", "resolve the conflict"),
    (r":\s+\{\{", "a value that begins with {{ needs quotes", 'write "{{ name }}"'),
)
_ODD_INDENT = re.compile("^[ \t]*[\u00a0\u2000-\u200b\u202f\u3000\ufeff]", re.MULTILINE)


def syntax_problem(error: yaml.MarkedYAMLError, text: str, path: str) -> Problem:
    mark = error.problem_mark or error.context_mark
    number = mark.line + 1 if mark else 1
    if "nesting depth" in str(error.problem):
        # The parser looks ahead, and so meets its own limit before ours.
        return Problem(place(path, number), *TOO_DEEP)
    if problem := odd_indent(text, path):
        return problem
    lines = re.split(r"\r\n|\r|\n", text)
    # The parser often notices one line late.
    for suspect in (number, number - 1):
        for sign, cause, fix in _SIGNS:
            if 1 <= suspect <= len(lines) and re.search(sign, lines[suspect - 1]):
                return Problem(place(path, suspect), f"invalid YAML: {cause}", fix)
    # Its words can quote a character of the line.
    cause = re.sub(r"( character)? '[^,:\]}-]'", r"\1", str(error.problem))
    if error.context_mark and error.context_mark.line + 1 < number and "block" not in str(error.context):
        cause += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    fix = "check the indentation, and put values that hold : # [ or { in quotes"
    return Problem(place(path, number), f"invalid YAML: {cause}", fix)


def odd_indent(text: str, path: str) -> Problem | None:
    """Text copied from a web page or a document is often indented with no-break spaces."""
    text = text.removeprefix("\ufeff")
    if (match := _ODD_INDENT.search(text)) is None:
        return None
    cause = f"the line is indented with the invisible character U+{ord(match[0][-1]):04X}"
    return Problem(place(path, text.count("\n", 0, match.end()) + 1), cause, "indent with ordinary spaces")
