"""Array aliases, and the helpers that keep samples and results immutable."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]

_T = TypeVar("_T")


def plain(values: Any) -> Any:
    """A Python number for a scalar query, and otherwise the array."""
    return values.item() if np.ndim(values) == 0 else values


class lazy(Generic[_T]):
    """A cached property. Before Python 3.12 the standard one takes a lock that all instances share."""

    def __init__(self, compute: Callable[[Any], _T]) -> None:
        self.compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> _T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self.compute.__name__] = self.compute(instance)
        _protect(value)
        return value


def _protect(value: Any) -> None:
    for item in value if isinstance(value, tuple) else (value,):
        if isinstance(item, np.ndarray):
            item.flags.writeable = False


class Options(dict[str, Any]):
    """A dict that refuses changes. Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise TypeError("a result's options are read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Options, (dict(self),)


class ReadOnly:
    """Base of frozen dataclasses whose arrays must not change either."""

    def __post_init__(self) -> None:
        for name, value in self.__dict__.items():
            if type(value) is dict:
                self.__dict__[name] = Options(value)
            _protect(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What a pickle holds of the lazy values is computed again: it may be an earlier release's."""
        for name, value in state.items():
            if not isinstance(getattr(type(self), name, None), lazy):
                self.__dict__[name] = value
