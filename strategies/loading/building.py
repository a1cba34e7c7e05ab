"""Making a strategy object with its parameters and add-ons."""

from collections.abc import Iterable, Mapping
from dataclasses import Field
from typing import Any, TypeVar, get_type_hints

from metrotakt.common.errors import InputError, unknown
from metrotakt.strategies.bundled.peak import Peak
from metrotakt.strategies.bundled.relief import Relief
from metrotakt.strategies.contingency.add_on import Contingency
from metrotakt.strategies.interface.add_ons import AddOn, WithAddOn
from metrotakt.strategies.interface.base import Strategy
from metrotakt.strategies.interface.parameters import (
    add_on_parameter_names,
    parameter_names,
    parameters,
)

from .add_on_names import ADD_ONS, split_add_ons, with_add_ons
from .catalogue import bundled_name, find_strategy, strategy_name
from .earlier_takt import law_for
from .failures import where_raised

_Made = TypeVar("_Made", bound=Strategy | AddOn)


def as_strategy(
    source: Strategy | type[Strategy] | str, params: Mapping[str, Any] | None = None
) -> Strategy:
    """A strategy object with these parameters, from an object, a class or a name.

    An object is returned as it is if there are no `params`. Parameters given as text, as on a
    command line, are converted to their declared types.
    """
    params = params or {}
    if isinstance(source, WithAddOn):
        return _with_shared_params(source, params)
    if isinstance(source, Strategy):
        return _make(*law_for(type(source), {**parameters(source), **params})) if params else source
    if isinstance(source, str):
        name, add_ons = split_add_ons(source)
        strategy_class, params = law_for(find_strategy(name), params)
        if not add_ons:
            return _make(strategy_class, params)
        return _make_with_add_ons(strategy_class, add_ons, params)
    if isinstance(source, type) and issubclass(source, Strategy):
        return _make(*law_for(source, params))
    raise TypeError(f"{source!r} is neither a metrotakt.Strategy nor the name of one")


def with_relief(
    strategy: Strategy | type[Strategy] | str, params: Mapping[str, Any] | None = None
) -> Strategy:
    """Gives a strategy the add-on that `+relief` after a name does.

    The add-on sends a spare train on a trip that a late train would miss. It has the parameters
    `relief_s`, `lead_s` and `pessimism`, which are tuned with the strategy's. If the strategy has
    a parameter of the same name, the add-on's gets `relief_` in front.

    Args:
        strategy: A `Strategy` object or class, the name of one, or `"file.py:Class"`.
        params: Values for the parameters of the strategy and of the add-on, by name.

    Returns:
        The strategy with relief. One that has relief already, as `takt` does, gets no more.

    Example:
        >>> from metrotakt import simulate, with_relief
        >>> relieved = with_relief("timetable", {"lead_s": 120})
        >>> delay = ("KGN2-5T", 7 * 3600, 400)
        >>> day = simulate("copenhagen-2003-rush", relieved, calm=True, delays=[delay])
        >>> day.summary["strategy"], day.summary["extra_trains"] > 0
        ('timetable+relief', True)
    """
    return as_strategy(with_add_ons(as_strategy(strategy), [Relief.add_on_name]), params)


def with_contingency(
    strategy: Strategy | type[Strategy] | str, params: Mapping[str, Any] | None = None
) -> Strategy:
    """Gives a strategy the add-on that `+contingency` after a name does.

    The add-on is a control room's standing plan for closures and failed trains. See
    :doc:`incidents`. Its parameters are tuned with the strategy's.

    Args:
        strategy: A `Strategy` object or class, the name of one, or `"file.py:Class"`.
        params: Values for the parameters of the strategy and of the add-on, by name.

    Returns:
        The strategy with the plan.

    Example:
        >>> from metrotakt import simulate, with_contingency
        >>> planned = with_contingency("timetable", {"patience_s": 60})
        >>> closed = [("ORE2-3T", 8 * 3600, 1800)]
        >>> day = simulate("copenhagen-2003-incidents", planned, calm=True, close=closed)
        >>> day.summary["strategy"], "turn_back" in set(day.orders.order)
        ('timetable+contingency', True)
    """
    return as_strategy(with_add_ons(as_strategy(strategy), [Contingency.add_on_name]), params)


def with_peak(
    strategy: Strategy | type[Strategy] | str, params: Mapping[str, Any] | None = None
) -> Strategy:
    """Gives a strategy the add-on that `+peak` after a name does.

    The add-on coasts and holds trains to keep the demand for power under `max_kw`, or else under
    `max_share` of the timetable's own peak. See :doc:`traction`.

    Args:
        strategy: A `Strategy` object or class, the name of one, or `"file.py:Class"`.
        params: Values for the parameters of the strategy and of the add-on, by name.

    Returns:
        The strategy with the limit on demand.

    Example:
        >>> from metrotakt import simulate, with_peak
        >>> limited = with_peak("timetable", {"max_kw": 2200})
        >>> day = simulate("copenhagen-2003-rush", limited, calm=True)
        >>> day.summary["strategy"], day.summary["peak_kw"] <= 2200
        ('timetable+peak', True)
    """
    return as_strategy(with_add_ons(as_strategy(strategy), [Peak.add_on_name]), params)


def params_of(name: str, by_name: Mapping[str, Mapping[str, Any]]) -> Mapping[str, Any]:
    """A strategy's entry in a file of parameters, which is empty if it has none.

    If no entry has exactly this name, one with the same class name is taken. So the parameters of
    `file.py:Class` are still found when the file has moved. A name with an add-on that has no
    entry takes that of the strategy alone.
    """
    if name in by_name:
        return by_name[name]
    for key, params in by_name.items():
        if _without_file(key) == _without_file(name):
            return params
    shorter, plus, add_on = name.rpartition("+")
    return params_of(shorter, by_name) if plus and add_on in ADD_ONS else {}


def _without_file(name: str) -> str:
    _file, _, class_name = name.rpartition(":")
    return class_name


def _make_with_add_ons(
    strategy_class: type[Strategy], add_ons: Iterable[str], params: Mapping[str, Any]
) -> Strategy:
    declared = parameter_names(strategy_class)
    strategy = _make(strategy_class, {key: params[key] for key in params if key in declared})
    other_params = {key: params[key] for key in params if key not in declared}
    return as_strategy(with_add_ons(strategy, add_ons), other_params)


def _with_shared_params(combined: WithAddOn, params: Mapping[str, Any]) -> Strategy:
    """Gives each parameter to the strategy or to its add-on, whichever it belongs to."""
    if not params:
        return combined
    known = parameters(combined)
    for key in params:
        if key not in known:
            cause = unknown("parameter", key, known)
            raise InputError.at(f"strategy {strategy_name(combined)}", cause)
    names = add_on_parameter_names(combined)
    of_strategy = {key: params[key] for key in params if key not in names.values()}
    of_add_on = {key: params.get(name, known[name]) for key, name in names.items()}
    return WithAddOn(
        as_strategy(combined.strategy, of_strategy), _make(type(combined.add_on), of_add_on)
    )


def _make(strategy_class: type[_Made], params: Mapping[str, Any]) -> _Made:
    """Makes a strategy or an add-on. Whatever goes wrong is raised as an `InputError`."""
    known = parameter_names(strategy_class)
    values = {}
    for key, value in params.items():
        if key not in known:
            cause = unknown("parameter", key, known) if known else "it takes no parameters"
            raise _input_error(strategy_class, cause)
        values[key] = _as_declared_type(strategy_class, key, value)
    try:
        strategy = strategy_class(**values)
    except Exception as error:
        cause = f"{where_raised(error, strategy_class)}{type(error).__name__}: {error}"
        raise _input_error(strategy_class, cause) from error
    # @dataclass replaces each field with its default, so a field that is left shows it is missing.
    for key in dir(strategy_class):
        if isinstance(getattr(strategy_class, key, None), Field):
            cause = f"{key} is declared with tunable(), so the class needs @dataclass above it"
            raise _input_error(strategy_class, cause)
    return strategy


def _as_declared_type(strategy_class: type, key: str, value: Any) -> Any:
    """Converts a parameter's value to the type that its field is annotated with."""
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    try:
        declared = get_type_hints(strategy_class)[key]
    except NameError:
        # An annotation names a type that cannot be looked up, so the default's type is used.
        declared = type(getattr(strategy_class, key, value))
    config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)
    # The value is wrapped in a tuple, because pydantic takes no `config` for some bare types.
    adapter: TypeAdapter[Any] = TypeAdapter(tuple[declared], config=config)  # type: ignore[valid-type]
    try:
        (converted,) = adapter.validate_python((value,))
    except ValidationError as error:
        cause = f"{key}={value}: {error.errors()[0]['msg'].lower()}"
        raise _input_error(strategy_class, cause) from None
    if isinstance(value, bool) and type(converted) is float:
        raise _input_error(strategy_class, f"{key}={value}: input should be a number")
    return converted


def _input_error(strategy_class: type, cause: str) -> InputError:
    name = bundled_name(strategy_class) or strategy_class.__name__
    return InputError.at(f"strategy {name}", cause)
