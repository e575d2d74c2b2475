"""What every group of settings has in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from sbt_errors import InputError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

UNSET = (None, "none", "None")


@contextmanager
def _explained(section: type) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        from sbt_cpue.settings.loading import explain  # it needs the whole schema, which needs this module

        raise InputError(explain(error, section)) from None


class _Explaining(ModelMetaclass):
    """Pydantic would call an `__init__` of ours for each inner section too, and so stop at the first bad one."""

    def __call__(cls, *arguments: Any, **values: Any) -> Any:
        with _explained(cls):
            return super().__call__(*arguments, **values)


class Section(BaseModel, metaclass=_Explaining):
    """A group of settings. It is frozen, and takes `none` for the default. A bad key or value is an `InputError`."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _none_is_the_default(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = {key: _plain(value) for key, value in values.items()}
        unset = [key for key in cls.model_fields if values.get(key, "") in UNSET]
        return {key: value for key, value in values.items() if key not in unset}

    @classmethod
    def model_validate(cls, *arguments: Any, **options: Any) -> Self:
        """From nested values."""
        with _explained(cls):
            return super().model_validate(*arguments, **options)

    @classmethod
    def model_validate_json(cls, *arguments: Any, **options: Any) -> Self:
        """From JSON."""
        with _explained(cls):
            return super().model_validate_json(*arguments, **options)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"Settings cannot be changed in place. Use changed(...) for a copy with another {name}.")
        super().__setattr__(name, value)

    def is_default(self, key: str) -> bool:
        """Whether a setting has its default value, spelt out or not."""
        return getattr(self, key) == type(self).model_fields[key].get_default(call_default_factory=True)


def _plain(value: Any) -> Any:
    """A range, or an array or number of NumPy or pandas, as a list or a number of Python."""
    if isinstance(value, list | range):
        return [*map(_plain, value)]
    return value.tolist() if hasattr(value, "tolist") else value
