"""What every group of settings has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

UNSET = (None, "none", "None")


class Section(BaseModel):
    """A group of settings. It is frozen, refuses unknown keys, and takes `none` for the default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _none_is_the_default(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        unset = [key for key in cls.model_fields if values.get(key, "") in UNSET]
        return {key: value for key, value in values.items() if key not in unset}

    def is_default(self, key: str) -> bool:
        """Whether a setting has its default value, spelt out or not."""
        return getattr(self, key) == type(self).model_fields[key].get_default(call_default_factory=True)
