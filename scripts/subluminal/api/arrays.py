"""Users' arrays in, and the same kind out: quantities, table columns, masked arrays and DataArrays.

Whoever holds such an array has imported its library, so plain numbers wait for none of them.
"""

import sys
import warnings
from typing import Any

import numpy as np

from subluminal.numerics.arrays import Array

_UNDER_A_MASK = 1.0  # valid for every argument


def _is_a(value: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_quantity(value: Any) -> bool:
    first = value[0] if isinstance(value, list | tuple) and value else value
    return _is_a(first, "astropy.units", "Quantity")


def _kind(value: Any) -> str:
    """NumPy's letter for the type of its items, if it has one."""
    return getattr(getattr(value, "dtype", None), "kind", "")


def _without_mask(value: Any) -> tuple[Any, Array | None]:
    if _is_a(value, "astropy.utils.masked", "Masked"):
        return value.unmasked, np.asarray(value.mask)
    if np.ma.isMaskedArray(value):
        return np.asarray(value), np.ma.getmaskarray(value)
    return value, None


class _Argument:
    """One argument taken apart. `unit` may be a mere label, as a column's or a DataArray's is."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.unit, self.is_column = name, None, _is_a(value, "astropy.table", "Column")
        if _is_a(value, "xarray", "DataArray"):
            self.unit, value = value.attrs.get("units"), value.data
        elif self.is_column:
            self.unit = value.unit
        self.values, self.mask = _without_mask(value)
        if _kind(self.values) == "m":
            from astropy.units import Quantity

            self.values = Quantity(np.asarray(self.values) / np.timedelta64(1, "s"), "s")
        self.is_quantity = _is_quantity(self.values)
        if not self.is_quantity and hasattr(self.values, "units"):
            raise ValueError(f"{name} has units of another library; give an astropy quantity, or plain numbers")

    def plain(self, unit: str | None) -> Array:
        """As floats in that unit, or as they are for None."""
        try:
            if _kind(self.values) in ("M", "c"):
                raise TypeError("it holds dates or complex numbers")
            if unit is None:
                values = np.asarray(self.values, dtype=float)
            else:
                from astropy.units import Quantity, Unit

                if self.is_quantity:
                    quantity = Quantity(self.values, dtype=float, subok=True)
                else:
                    quantity = np.asarray(self.values, dtype=float) * Unit(self.unit)
                self.unit, values = getattr(quantity.unit, "physical_unit", quantity.unit), quantity.to_value(unit)
        except (TypeError, ValueError) as error:
            expected = f"convertible to {unit}" if unit else "a number or an array of numbers"
            raise ValueError(f"{self.name} must be {expected}: {error}") from None
        return np.asarray(values if self.mask is None else np.where(self.mask, _UNDER_A_MASK, values))


def in_unit(name: str, value: Any, unit: str) -> Array:
    """Floats in that unit, from a quantity, a column or a DataArray with `units`. Plain numbers are in it already."""
    argument = _Argument(name, value)
    has_unit = argument.is_quantity or argument.unit not in (None, "")
    values = argument.plain((unit or "1") if has_unit else None)
    return values if argument.mask is None else np.where(argument.mask, np.nan, values)


def _aligned(values: dict[str, Any]) -> tuple[dict[str, Any], Any]:
    """The values with their DataArrays broadcast by name, and one of those that has all their coordinates."""
    series = [value for value in values.values() if _is_a(value, "pandas", "Series")]
    if any(set(one.index) == set(series[0].index) and not one.index.equals(series[0].index) for one in series):
        raise ValueError("the Series have their labels in different orders; sort them alike, or give their values")
    named = {name: value for name, value in values.items() if _is_a(value, "xarray", "DataArray")}
    if not named:
        return values, None
    xr = sys.modules["xarray"]
    try:
        aligned = xr.align(*named.values(), join="inner")
        if any(old.shape != new.shape for old, new in zip(named.values(), aligned, strict=True)):
            raise ValueError("their labels differ along a dimension that they share")
    except ValueError as error:
        raise ValueError(f"{' and '.join(named)} do not align: {error}") from None
    arrays = xr.broadcast(*aligned)
    coordinates = xr.merge([array.coords.to_dataset() for array in aligned], compat="minimal", join="exact").coords
    return values | dict(zip(named, arrays, strict=True)), xr.DataArray(arrays[0].variable, coordinates)


class Arguments:
    """The numerical arguments of one call, each given as (value, unit), as float arrays in `values`.

    If one is a quantity, or all have units, they are converted to those units, and else taken as they are.
    """

    def __init__(self, **given: tuple[Any, str]) -> None:
        values, self._labels = _aligned({name: value for name, (value, _) in given.items()})
        self._parts = {name: _Argument(name, value) for name, value in values.items()}
        parts = list(self._parts.values())
        bare = [part.name for part in parts if not part.is_quantity and part.unit in (None, "", "1")]
        quantities = [part.name for part in parts if part.is_quantity]
        if bare and quantities:
            raise ValueError(f"{bare[0]} needs a unit, since {quantities[0]} has one")
        if bare and (columns := [part.name for part in parts if part.is_column and part.name not in bare]):
            message = f"the unit of the column {columns[0]} is not used, since {bare[0]} has none"
            warnings.warn(message, UserWarning, stacklevel=4)
        self.have_units = not bare
        self.values = [part.plain(given[part.name][1] if self.have_units else None) for part in parts]

    def require_whole(self) -> None:
        """Refuse masked values, for a function that has no place for a mask in its result."""
        for part in self._parts.values():
            if part.mask is not None and part.mask.any():
                raise ValueError(f"{part.name} has masked values")

    def unit_of(self, name: str) -> Any:
        """The unit that an argument came in."""
        return self._parts[name].unit

    def result(self, values: Any, name: str) -> Any:
        """An array or quantity of the arguments' common shape, with their labels and masks."""
        masks = [part.mask for part in self._parts.values() if part.mask is not None]
        mask = np.any([np.broadcast_to(one, values.shape) for one in masks], axis=0) if masks else None
        if self._labels is not None and self._labels.shape == values.shape:
            plain = np.asarray(values) if mask is None else np.where(mask, np.nan, np.asarray(values))
            attributes = {"units": str(values.unit)} if _is_quantity(values) else {}
            return sys.modules["xarray"].DataArray(plain, self._labels.coords, self._labels.dims, name, attributes)
        if mask is None:
            return values[()]
        if _is_quantity(values):
            from astropy.utils.masked import Masked

            return Masked(np.where(mask, np.nan, 1) * values, mask)
        return np.ma.masked_array(np.where(mask, np.nan, values), mask)
