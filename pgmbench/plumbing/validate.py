"""Turn untyped data into a typed record, with errors that name the key."""

import re
from typing import TypeVar

import msgspec
from msgspec import inspect

from pgmbench.plumbing.errors import InputError, suggest

_Struct = TypeVar("_Struct", bound=msgspec.Struct)


def validated(data: object, kind: type[_Struct]) -> _Struct:
    _check_words(data, inspect.type_info(kind), "")
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$.")
        cause = re.sub(r" \| null|`", "", cause[0].lower() + cause[1:]).replace("object", "table")
        key = f"'{place.rstrip('`')}'" if place else "the file"
        raise InputError(f"{key} is not valid: {cause}.") from None


def _check_words(data: object, kind: inspect.Type, key: str) -> None:
    """Find unknown keys and choices first, because msgspec suggests no alternative."""
    match kind, data:
        case inspect.UnionType(), _:
            for option in kind.types:
                _check_words(data, option, key)
        case inspect.StructType(), dict():
            fields = {field.name: field.type for field in kind.fields}
            for name, value in data.items():
                path = f"{key}.{name}" if key else name
                if name not in fields:
                    raise InputError(f"unknown key '{path}'. {suggest(name.lower(), fields)}")
                _check_words(value, fields[name], path)
        case inspect.DictType(), dict():
            for name, value in data.items():
                _check_words(value, kind.value_type, f"{key}.{name}")
        case inspect.VarTupleType(), list():
            for item in data:
                _check_words(item, kind.item_type, key)
        case inspect.LiteralType(), str() if data not in kind.values:
            raise InputError(f"'{key}' cannot be '{data}'. {suggest(data, map(str, kind.values))}")
