"""Let a method that passes its options on say which they are, so that a typo can be named."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def options_of(inner: Callable[..., Any], but: str = "") -> Callable[[F], F]:
    """In the decorated function's signature, replace **options by the defaults of `inner`."""

    def decorate(outer: Any) -> Any:
        *own, _ = inspect.signature(outer).parameters.values()
        passed = [p for p in inspect.signature(inner).parameters.values() if p.name != but]
        more = [p.replace(kind=p.KEYWORD_ONLY) for p in passed if p.default is not p.empty]
        outer.__signature__ = inspect.Signature([*own, *more])
        return outer

    return decorate
