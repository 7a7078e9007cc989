"""`Record` is `typing.NamedTuple` to a type checker. At run time it builds the same kind of class
without importing `typing`, which would add about 3 ms to every start."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NamedTuple as Record
else:
    from collections import namedtuple

    class _RecordType(type):
        def __new__(cls, name, bases, members):
            if not bases:
                return super().__new__(cls, name, bases, members)
            fields = list(members.get("__annotations__", ()))  # modules keep them as strings
            defaults = [members.pop(field) for field in fields if field in members]
            record = namedtuple(name, fields, defaults=defaults, module=members["__module__"])
            for member, value in members.items():
                setattr(record, member, value)
            return record

    class Record(metaclass=_RecordType):
        pass


__all__ = ["Record"]
