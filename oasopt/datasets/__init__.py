"""Public benchmark instances, downloaded once, and the values that are known for them."""

from oasopt.datasets.instances import load
from oasopt.datasets.values import published, record

__all__ = ["load", "published", "record"]
