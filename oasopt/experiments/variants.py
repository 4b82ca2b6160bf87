"""What a benchmark runs on each instance: methods, labelled variants and kinds of bound."""

import inspect
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, require_choice
from oasopt.core.names import KINDS, METHODS, STARTS
from oasopt.experiments.code_hash import code_hash
from oasopt.experiments.run_specs import Heuristic
from oasopt.runtime.settings import as_recorded, name_of, parameters_from

_KEYS = ("method", "parameters", "initial")


class Variant(NamedTuple):
    """One method with its settings, or one kind of bound, under its label."""

    label: str
    heuristic: Heuristic | None
    settings: dict[str, Any]  # the arguments of solve
    code: str | None  # the hash of the user's functions
    is_bound: bool = False


def variants_of(
    methods: Iterable[str | Heuristic],
    labelled: Mapping[str, Mapping[str, Any]],
    kinds: Iterable[str],
    shared: dict[str, Any],
) -> list[Variant]:
    """Check and list all that is to be run. `shared` has the settings for every method."""
    methods = as_list(methods)
    kinds = as_list(kinds)
    kinds += [name for name in methods if name in KINDS and name not in METHODS]
    if not (methods or labelled or kinds):
        methods = ["auto"]
    if not isinstance(labelled, Mapping):
        raise InputError("variants must map each label to its method, parameters and initial")
    partials = sum(isinstance(each, partial) for each in methods)
    variants = []
    for method in methods:
        if callable(method):
            variants.append(_users(method, shared, shows_arguments=partials > 1))
        elif method in METHODS or method not in KINDS:
            variants.append(_ours(method, method, shared))
    variants += [_labelled(str(label), own, shared) for label, own in labelled.items()]
    by_label: dict[str, Variant] = {}
    for variant in variants:
        is_ours = variant.label in METHODS and variant.heuristic is not None
        if is_ours or by_label.setdefault(variant.label, variant) != variant:
            raise InputError(
                f"two methods are named {variant.label!r}; give each its own name, or a label"
            )
    for kind in kinds:
        require_choice("kind of bound", kind, KINDS)
        variants.append(Variant(kind, None, {"time_limit": shared["time_limit"]}, None, True))
    return variants


def _ours(label: str, method: str, settings: dict[str, Any]) -> Variant:
    """Check one of our methods with its parameters, and return it as a variant."""
    from oasopt.solver.methods import BY_NAME

    require_choice("method", method, METHODS)
    parameters_from(BY_NAME[method].parameters, settings["parameters"])
    functions = _functions_in(settings)
    own = settings | ({"bound": None} if BY_NAME[method].brings_bound else {})
    return Variant(label, None, own, code_hash(functions) if functions else None)


def _users(function: Heuristic, shared: dict[str, Any], shows_arguments: bool) -> Variant:
    """Return a user's heuristic as a variant. `shows_arguments` puts a partial's arguments in its
    label.
    """
    name = name_of(function)
    if shows_arguments and isinstance(function, partial):
        arguments = [*map(repr, function.args)]
        arguments += [f"{key}={value!r}" for key, value in as_recorded(function.keywords).items()]
        name = f"{name_of(function.func)}({', '.join(arguments)})"
    return Variant(name, function, shared, code_hash(function))


def _labelled(label: str, own: Mapping[str, Any], shared: dict[str, Any]) -> Variant:
    """Check one entry of `variants`, and return it as a variant."""
    try:
        if not isinstance(own, Mapping) or "method" not in own:
            raise InputError('it must be a mapping with a "method"')
        for key in own:
            require_choice("key", key, _KEYS)
        method = own["method"]
        settings = shared | {"method": method, "parameters": dict(own.get("parameters") or {})}
        if callable(method):
            _require_arguments(method, own)
            return Variant(label, method, settings, code_hash(_functions_in(settings)))
        if (start := own.get("initial")) is not None:
            if not callable(start):
                require_choice("start", start, STARTS)
            settings["initial"] = start
        return _ours(label, method, settings)
    except InputError as error:
        raise InputError(f"the variant {label!r}: {error}") from None


def _require_arguments(function: Heuristic, own: Mapping[str, Any]) -> None:
    """Refuse a start, or a parameter that a user's heuristic does not take."""
    if own.get("initial") is not None:
        raise InputError("only our methods take an initial; give your function a parameter")
    try:
        inspect.signature(function).bind_partial(None, **own.get("parameters") or {})
    except TypeError as cause:
        raise InputError(f"{name_of(function)} {cause}") from None


def _functions_in(value: Any) -> list[Any]:
    """List the functions anywhere within a value's mappings and lists."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return [function for each in value for function in _functions_in(each)]
    return [value] if callable(value) else []
