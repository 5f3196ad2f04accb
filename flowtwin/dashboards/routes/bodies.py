"""The JSON that a program sends."""

import json
from typing import Any, TypeVar

from flask import request
from pydantic import BaseModel, ConfigDict, ValidationError

from flowtwin.model.errors import InputError

Moment = str | int | float | None
Rows = list[dict[str, Any]]


class Body(BaseModel):
    """A request's body. A misspelt key is refused, because ignoring it would answer another question."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


B = TypeVar("B", bound=Body)


def json_body() -> list | dict:
    try:
        document = json.loads(request.get_data())
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON: {error}.") from None
    # Above all it must not be text, which the readers would take for the name of a file.
    has_text = isinstance(document, list) and any(isinstance(each, str) for each in document)
    if has_text or not isinstance(document, list | dict):
        raise InputError("The body must be a JSON object, or a list of objects.")
    return document


def with_rows(key: str) -> dict:
    """The request's body, where a bare list stands for an object that has it under `key`."""
    document = json_body()
    return {key: document} if isinstance(document, list) else document


def parsed(model: type[B], document: object = None) -> B:
    """Checks a document against a model: by default the request's body, which may be empty."""
    if document is None:
        document = json_body() if request.get_data() else {}
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = {str(each["loc"][0])[:60] if each["loc"] else "body": each["msg"] for each in error.errors()}
        raise InputError(
            "\n".join(f'"{key}": {message}.' for key, message in list(faults.items())[:20])
        ) from None
