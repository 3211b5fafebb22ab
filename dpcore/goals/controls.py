"""What a goal says of itself and of its settings, as data from which a page builds its widgets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dpcore.scenario.core import Scenario

Change = Callable[[Scenario, Any], Scenario]


@dataclass(frozen=True)
class Slider:
    """A field that moves over the goal's `span`, or else over `stops`. Further right is more private."""

    field: str
    label: str
    help: str
    ends: tuple[str, str] = ("No noise needed", "More private")
    key: str = ""
    unit: str = ""
    stops: tuple[float, ...] = ()
    falling: bool = False


@dataclass(frozen=True)
class Choice:
    """One of the keys of `words`, or without them yes or no. By default it shows and sets the field `key`."""

    key: str
    label: str
    words: Mapping[Any, str] | None = None
    help: str | None = None
    value: Any = None
    change: Change | None = None
    prominent: bool = False


@dataclass(frozen=True)
class Words:
    """`request` and `axis` name the level in a sentence and on a chart; `summary` follows the `name` in a list."""

    name: str
    summary: str
    request: str
    axis: str
