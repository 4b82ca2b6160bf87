"""Several bounds on one instance."""

from collections.abc import Sequence
from typing import Any

import oasopt
from oasopt.core.errors import require_choice
from oasopt.core.names import JSON_FORMAT, KINDS


def require_kinds(kinds: Sequence[str]) -> None:
    for kind in kinds:
        require_choice("kind of bound", kind, KINDS)


def bounds(
    instance: "oasopt.Instance", kinds: Sequence[str], time_limit: float, strengthen: bool = False
) -> list["oasopt.Bound"]:
    """Of these kinds, or of all that apply. Ctrl-C ends the list."""
    from oasopt.bounds.kinds import kinds_that_apply

    found = []
    for kind in dict.fromkeys(kinds or kinds_that_apply(instance)):
        found.append(oasopt.bound(instance, kind, time_limit=time_limit, strengthen=strengthen))
        if found[-1].interrupted:
            break
    return found


def least(found: list["oasopt.Bound"]) -> "oasopt.Bound":
    return min(found, key=lambda bound: bound.value)


def bounds_document(found: list["oasopt.Bound"]) -> dict[str, Any]:
    """For JSON."""
    by_kind = {bound.kind: bound.to_dict() for bound in found}
    return {"format": JSON_FORMAT, "bounds": by_kind, "least": least(found).kind}
