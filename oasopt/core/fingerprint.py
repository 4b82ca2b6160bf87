"""An instance's hash. Stored runs go by it, so a later format only ever adds to what is hashed."""

import hashlib
import json
from typing import Any

import numpy as np

from oasopt.core.features import features_of, scoring_aim
from oasopt.core.fields import ORDER_FIELDS, FieldKind
from oasopt.core.relations import RELATIONS


def fingerprint(instance: Any) -> str:
    """Hash everything in one machine's instance except its name, reading and habits."""
    digest = hashlib.sha256(_format_1(instance))
    formats = {feature.since for feature in features_of(instance)}
    if 2 in formats:
        digest.update(_format_2(instance))
    if max(formats, default=1) > 2:
        digest.update(_later_formats(instance))
    return digest.hexdigest()[:16]


def _format_1(instance: Any) -> bytes:
    """Encode the data that format 1 holds, which is part of every fingerprint."""
    calendar = instance.calendar and [instance.calendar.start.isoformat(), instance.calendar.unit]
    labels = [instance.ids, instance.family, instance.setup_labels, calendar]
    fields = [
        field for field in ORDER_FIELDS if field.since == 1 and field.kind is not FieldKind.LABEL
    ]
    arrays = [getattr(instance, field.name) for field in fields]
    if instance.setups is not None:
        arrays.append(instance.setups)
    return b"".join([json.dumps(labels).encode(), *map(_as_bytes, arrays)])


def _format_2(instance: Any) -> bytes:
    """Encode what format 2 added, such as shifts, own setups and frozen orders."""
    hours = instance.calendar and [instance.calendar.shifts, instance.calendar.closed]
    arrays = [getattr(instance, field.name) for field in ORDER_FIELDS if field.since == 2]
    arrays.append(instance.setup_costs)
    rules = [instance.early_setups, instance.set_up_for, instance.frozen]
    return json.dumps([hours, [_hashed(array) for array in arrays], rules], default=str).encode()


def _later_formats(instance: Any) -> bytes:
    """Encode what formats 3 and later added.

    Only what is in use is encoded, and by name, so that a new field changes no fingerprint.
    """
    fields = (field.name for field in ORDER_FIELDS if field.since > 2)
    used = {name: getattr(instance, name) for name in fields if getattr(instance, name) is not None}
    used |= {name: getattr(instance, name) for name in RELATIONS if getattr(instance, name)}
    if instance.calendar and instance.calendar.overtime:
        used["overtime"] = [[str(end) for end in ends] for ends in instance.calendar.overtime]
    if instance.cleaning:
        used["cleaning"] = vars(instance.cleaning)
    if aim := scoring_aim(instance):
        used["aim"] = aim
    return json.dumps(used, default=_hashed).encode()


def _hashed(array: np.ndarray | None) -> str | None:
    return None if array is None else hashlib.sha256(_as_bytes(array)).hexdigest()


def _as_bytes(array: np.ndarray) -> bytes:
    return array.astype("<f8").tobytes()
