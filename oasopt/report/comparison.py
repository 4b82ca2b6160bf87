"""What comparing a plant with a changed one returns."""

from dataclasses import dataclass
from typing import Any

from oasopt.core.names import JSON_FORMAT
from oasopt.report.reference_plans import Yardstick, yardstick
from oasopt.report.result import Result


@dataclass(frozen=True, repr=False)
class Comparison:
    """The best plans found without a change and with it. `changed.changes` is against `base`."""

    base: Result
    changed: Result
    effect_range: tuple[float, float] | None
    """Where the effect on the best possible profit is proved to lie."""
    seconds: float

    @property
    def effect(self) -> float | None:
        """What the change adds to the profit. None if either side has no schedule."""
        if self.base.profit is None or self.changed.profit is None:
            return None
        return self.changed.profit - self.base.profit

    @property
    def is_too_close(self) -> bool:
        """Whether the bounds leave open if the change helps."""
        least, most = self.effect_range or (0.0, 0.0)
        return least < most and least <= 0 <= most

    @property
    def yardsticks(self) -> list[Yardstick]:
        """Internal: both plans' figures."""
        sides = {"Without the change": self.base.schedule, "With it": self.changed.schedule}
        return [yardstick(name, plan) for name, plan in sides.items() if plan is not None]

    def summary(self) -> list[str]:
        """The outcome in plain sentences."""
        timing = f"Took {self.seconds:.2f} s."
        if self.effect is None or self.effect_range is None:
            sides = {"Without the change": self.base, "With it": self.changed}
            lines = [
                f"{name}: {line}" for name, side in sides.items() for line in side.summary()[:-1]
            ]
            # `compare` has no such flag of its own.
            return [*(line.replace("--allow-late", "solve --allow-late") for line in lines), timing]
        measure = self.base.measure
        rise = measure.sign * self.effect
        verb = "raises" if rise > 0 else "lowers"
        verdict = f"The change {verb} the {measure.noun} by {measure.text(abs(rise))}."
        if not self.effect:
            verdict = f"The change leaves the {measure.noun} as it is."
        least, most = sorted(measure.sign * end + 0.0 for end in self.effect_range)
        proof = f"Its effect is proved to lie from {measure.text(least)} to {measure.text(most)}"
        proof += ", so it is too close to call." if self.is_too_close else "."
        changes = self.changed.changes.summary()[:1] if self.changed.changes else []
        moves = [line.replace("from the old plan", "that it brings") for line in changes]
        return [verdict, "That is proved." if least == most else proof, *moves, timing]

    def to_dict(self) -> dict[str, Any]:
        """The object that `oasopt compare --json` prints."""
        return {
            "format": JSON_FORMAT,
            "effect": self.effect,
            "effect_range": self.effect_range,
            "too_close": self.is_too_close,
            "base": self.base.to_dict(),
            "changed": self.changed.to_dict(),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        return "\n".join(self.summary())
