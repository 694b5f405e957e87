"""Finds the time index of a component, whether it carries it itself or sits in a time-indexed block."""

from collections.abc import Callable
from typing import Any


def _place(component: Any, time: Any) -> int | None:
    if not component.is_indexed():
        return None
    place = 0
    for subset in component.index_set().subsets():
        if subset is time:
            return place
        place += subset.dimen if isinstance(subset.dimen, int) else 1
    return None


def _index(data: Any) -> tuple[Any, ...]:
    index = data.index()
    return index if isinstance(index, tuple) else (index,)


def time_of(data: Any, time: Any) -> float | None:
    """The time point to which a variable or constraint belongs, if any."""
    while data is not None:
        place = _place(data.parent_component(), time)
        if place is not None:
            return _index(data)[place]
        data = data.parent_block()
    return None


def through_time(data: Any, time: Any) -> Callable[[float], Any]:
    """A function from a time point to the counterpart of `data` there."""
    component = data.parent_component()
    place = _place(component, time)
    if place is not None:
        index = _index(data)
        return lambda t: component[(*index[:place], t, *index[place + 1 :])]
    if time_of(data, time) is None:
        return lambda _: data
    block_at = through_time(data.parent_block(), time)
    return lambda t: block_at(t).component(component.local_name)[data.index()]
