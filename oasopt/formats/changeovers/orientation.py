"""Whether a matrix's rows are "from" or "to", by what its corner and its titles say."""

import re

from oasopt.core.questions import Ambiguity
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import meanings_of

_SIDES = {
    **dict.fromkeys(["from", "previous", "prev", "predecessor", "current", "source"], "from"),
    **dict.fromkeys(["to", "next", "successor", "following", "target"], "to"),
}
_AXES = {**dict.fromkeys("↓⬇▼", "row"), **dict.fromkeys("→➡►▶", "column")}
_TOKEN = re.compile(r"[^\W\d_]+|[↓⬇▼→➡►▶]")
_OTHER = {"from": "to", "to": "from"}


def side_of_rows(corner: str, titles: list[str], above: list[str], beside: list[str]) -> str:
    """Tell whether the rows name the "from" or the "to" side, or ask.

    `above` are the cells over the columns' names, and `beside` those before the rows' names.
    """
    for text in [corner, " ".join(titles), *titles]:
        if side := _by_axes(text):
            return side
    left, *right = re.split(r"\\|/|\s{2,}|\n|\||→|->", corner, maxsplit=1)
    first = _sides(left)[-1:]
    second = _sides("".join(right))[:1]
    if first and second and first != second:
        return first[0]
    if labelled := [side for text in beside if (side := _label(text))]:
        return labelled[0]
    if labelled := [side for text in above if (side := _label(text))]:
        return _OTHER[labelled[0]]
    english = [_SIDES[word] for word in _TOKEN.findall(corner.lower()) if word in _SIDES]
    if english == ["to", "from"] or _label(corner) == "to":
        raise Ambiguity(
            f"the corner says {corner!r}; what do the rows name?",
            choice("what comes next", matrix_rows="to"),
            choice("what was made before", matrix_rows="from"),
        )
    return "from"


def _meaning(token: str, among: set[str]) -> str:
    """Return the one meaning among these that a word or an arrow has; empty if not just one."""
    token = token.lower()
    said = {_SIDES.get(token), _AXES.get(token), token, *meanings_of(token)} & among
    return min(map(str, said)) if len(said) == 1 else ""


def _sides(text: str) -> list[str]:
    return [side for token in _TOKEN.findall(text) if (side := _meaning(token, set(_OTHER)))]


def _label(text: str) -> str:
    """The side that a short text such as "To family" names."""
    words = _TOKEN.findall(re.sub(r"\(.*\)", "", text))
    is_short = 0 < len(words) <= 2 and len(words[0]) > 1
    return _meaning(words[0], set(_OTHER)) if is_short and len(_sides(text)) == 1 else ""


def _by_axes(text: str) -> str:
    """Read the rows' side from a text such as "rows: to, columns: from" or "From ↓ To →"."""
    among = {*_OTHER, "row", "column"}
    said = [meaning for token in _TOKEN.findall(text) if (meaning := _meaning(token, among))]
    pairs = [set(said[k : k + 2]) for k in range(len(said) % 2, len(said), 2)][-2:]
    if len(said) == 3 or not all(len(pair) == 2 and len(pair & set(_OTHER)) == 1 for pair in pairs):
        return ""
    sides = {"from" if pair in ({"from", "row"}, {"to", "column"}) else "to" for pair in pairs}
    return sides.pop() if len(sides) == 1 else ""
