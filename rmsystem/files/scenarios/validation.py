"""From plain data to a spec, or to an error that names each key at fault."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from rmsystem.core.errors import InputError, unknown_name
from rmsystem.study.naming.methods import METHODS

AnyModel = TypeVar("AnyModel", bound=BaseModel)


def validate(model: type[AnyModel], table: Mapping[str, object]) -> AnyModel:
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(
            "; ".join(_explain(model, fault) for fault in error.errors()[:5])
        ) from None


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    for part in get_args(annotation):
        yield from _models_in(part)
    if not get_args(annotation) and isinstance(annotation, type(BaseModel)):
        yield annotation


def _explain(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        if fault["loc"][-1] in model.model_fields:
            return f"{key}: this key belongs at the top of the file, above the first [table]"
        for part in fault["loc"][:-1:2]:  # each is a list of tables, and then a position
            model = next(_models_in(model.model_fields[part].annotation))
        methods = (
            [name for names in METHODS.values() for name in names]
            if isinstance(fault["input"], dict)
            else []
        )
        error = unknown_name("key", str(fault["loc"][-1]), [*model.model_fields, *methods])
        return f"{key}: {error}" if len(fault["loc"]) > 1 else str(error)
    if fault["type"] == "missing":
        return f"{key} is missing"
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return f"{key}: {cause} (found {fault['input']!r:.60})" if key else str(cause)
