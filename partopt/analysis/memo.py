"""Remembers what has been worked out about a fit, for as long as the fit is in memory."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

_Owner = TypeVar("_Owner")
_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")


def memoised(
    function: Callable[Concatenate[_Owner, _Arguments], _Value],
) -> Callable[Concatenate[_Owner, _Arguments], _Value]:
    """Cache until the first argument is freed. A value that refers to it would keep it alive."""
    known: WeakKeyDictionary[Any, dict[Hashable, _Value]] = WeakKeyDictionary()

    @wraps(function)
    def remembering(owner: _Owner, /, *args: _Arguments.args, **named: _Arguments.kwargs) -> _Value:
        values = known.setdefault(owner, {})
        key = (args, tuple(named.items()))
        if key not in values:
            values[key] = function(owner, *args, **named)
        return values[key]

    return remembering
