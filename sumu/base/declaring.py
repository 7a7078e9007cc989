"""Declaring an option once, for the keyword, the flag and the transformer's parameter.

A subclass of `Options` lists its options as a dataclass lists fields, and `takes` gives them to a
function. Both make real signatures. Importing `dataclasses` or `inspect` would slow every start.
"""

from __future__ import annotations

from types import FunctionType

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping
    from typing import Any, ClassVar, Concatenate, Generic, ParamSpec, TypeVar, overload

    from typing_extensions import Self, dataclass_transform

    P = ParamSpec("P")
    A = TypeVar("A")
    B = TypeVar("B")
    R = TypeVar("R")
    T = TypeVar("T")

    class Decorator(Generic[P, T]):
        @overload
        def __call__(self, function: Callable[[A, T], R]) -> Callable[Concatenate[A, P], R]: ...
        @overload
        def __call__(
            self, function: Callable[[A, B, T], R]
        ) -> Callable[Concatenate[A, B, P], R]: ...
        def __call__(self, function: Any) -> Any: ...

else:

    def dataclass_transform(**_):
        return lambda cls: cls


class Option:
    def __init__(
        self, metavar: str | None, help: str, default: Any, kw_only: bool, flag: dict[str, Any]
    ) -> None:
        self.metavar, self.help, self.default, self.kw_only = metavar, help, default, kw_only
        self.flag = flag
        self.annotation = ""


def option(
    metavar: str | None, help: str, *, default: Any, kw_only: bool = True, **flag: Any
) -> Any:
    """`metavar` names the flag's value: "" if it takes none, and None if there is no flag.
    `flag` is for argparse."""
    return Option(metavar, help, default, kw_only, flag)


@dataclass_transform(kw_only_default=True, field_specifiers=(option,))
class Options:
    """Values as the user gave them. An option that is not set reads as its default, so objects
    that were pickled before it existed still work."""

    _declared: ClassVar[dict[str, Option]] = {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Option)}
        if not own and sum(issubclass(base, Options) for base in cls.__bases__) < 2:
            return
        cls._declared = dict(own)
        for base in cls.__bases__:
            inherited = getattr(base, "_declared", {})
            cls._declared |= {name: inherited[name] for name in inherited if name not in own}
        for name, declared in own.items():
            declared.annotation = cls.__annotations__[name]
            setattr(cls, name, declared.default)

        def __init__(self: Options, values: dict[str, Any]) -> None:
            vars(self).update(values)

        __init__.__qualname__, __init__.__module__ = f"{cls.__qualname__}.__init__", cls.__module__
        cls.__init__ = _spelled_out(__init__, cls._declared, dict)  # type: ignore[method-assign]

    @classmethod
    def _from(cls, other: object, **changes: Any) -> Self:
        """These options, with the values that another object has for them."""
        values = {name: getattr(other, name) for name in cls._declared if hasattr(other, name)}
        return cls(**values | changes)

    def _given(self, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The options that are not at their defaults."""
        given = {}
        for name in self._declared if names is None else names:
            value, default = getattr(self, name), self._declared[name].default
            if value is not default and not (isinstance(value, str) and value == default):
                given[name] = value
        return given


def takes(options: Callable[P, T]) -> Decorator[P, T]:
    """Replace a function's last parameter with the options, which it then gets as one object."""
    declared = options._declared  # type: ignore[attr-defined]

    def decorate(function: Any) -> Any:
        made = _spelled_out(function, declared, options)
        made.__doc__ = f"{(function.__doc__ or '').rstrip()}\n\n{listed(declared)}"
        return made

    return decorate  # type: ignore[return-value]


def listed(declared: Mapping[str, Option]) -> str:
    return "".join(f"    {name}: {option.help}\n" for name, option in declared.items())


def _template() -> Any:
    return forward(locals())  # type: ignore[name-defined]  # noqa: F821


def _spelled_out(function: Any, declared: Mapping[str, Option], gather: Any) -> Any:
    """A copy of `_template` whose parameters are the function's first ones, then the options."""
    leading = function.__code__.co_varnames[: function.__code__.co_argcount - 1]
    positional = [name for name, option in declared.items() if not option.kw_only]
    keywords = [name for name, option in declared.items() if option.kw_only]

    def forward(values: dict[str, Any]) -> Any:
        options = gather(**{name: values[name] for name in declared})
        return function(*(values[name] for name in leading), options)

    names = (*leading, *positional, *keywords)
    code = _template.__code__.replace(
        co_name=function.__name__,
        co_varnames=names,
        co_nlocals=len(names),
        co_argcount=len(names) - len(keywords),
        co_kwonlyargcount=len(keywords),
    )
    made = FunctionType(code, {"forward": forward, "__name__": function.__module__})
    made.__qualname__ = function.__qualname__
    made.__defaults__ = tuple(declared[name].default for name in positional) or None
    made.__kwdefaults__ = {name: declared[name].default for name in keywords}
    own = function.__annotations__
    made.__annotations__ = {
        name: declared[name].annotation if name in declared else own[name]
        for name in (*names, "return")
        if name in declared or (name in own and name != "self")
    }
    return made
