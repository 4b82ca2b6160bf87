"""The example plants that come with the package."""

from pathlib import Path

from oasopt.formats.reading import context_for, read_quietly
from oasopt.formats.writing import template_bytes


def example_folder(name: str) -> Path:
    """Find an example's folder, in the checkout or in the copy that a wheel has of it."""
    package = Path(__file__).parents[1]
    return next(
        each for root in (package, package.parent) if (each := root / "examples" / name).is_dir()
    )


def template() -> bytes:
    """The workbook of the example with the most rules, for a planner to fill in."""
    folder = example_folder("works")
    context = context_for(folder / "plant.toml", {})
    return template_bytes(read_quietly(folder / "orders.csv", context))
