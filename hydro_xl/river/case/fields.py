"""The kinds of value that a record's fields hold."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

# Beyond any real figure, and far from overflow when a few are multiplied.
LARGEST_NUMBER = 1e12

Number = Annotated[float, Field(strict=True, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST_NUMBER)]
Numbers = Annotated[tuple[Number, ...], Field(min_length=1)]
# A small pond's level, as a polynomial of hm³, has coefficients of any size.
LARGEST_COEFFICIENT = 1e60
Coefficient = Annotated[float, Field(strict=True, ge=-LARGEST_COEFFICIENT, le=LARGEST_COEFFICIENT)]
Coefficients = Annotated[tuple[Coefficient, ...], Field(min_length=1)]
# All the water of a great lake, in a currency of little worth.
Fortune = Annotated[float, Field(strict=True, ge=-1e18, le=1e18)]
Amounts = Annotated[tuple[Amount, ...], Field(min_length=1)]
Points = tuple[tuple[Number, Number], ...]
SomePoints = Annotated[Points, Field(min_length=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Flag = Annotated[bool, Field(strict=True)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
