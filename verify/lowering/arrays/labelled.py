"""pandas, xarray, Dask and masked arrays go in and come out as they do with a ufunc. None of them is imported here."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from derive.symbolic.errors import Error
from verify.lowering.arrays.arguments import Parameter, checked_out

Plain = Callable[..., Any]


class Signature(NamedTuple):
    parameters: Sequence[Parameter]
    dtype: type
    outputs: tuple[int, ...]
    """The shape of one point's value."""

    @property
    def axes(self) -> dict[str, int]:
        return {f"output_{n}": length for n, length in enumerate(self.outputs)}


def _library(value: Any) -> str:
    for kind in type(value).__mro__:
        package = kind.__module__.partition(".")[0]
        if package in ("pandas", "xarray", "dask") or kind.__name__ == "MaskedArray":
            return package
    return ""


def call_labelled(plain: Plain, signature: Signature, values: Sequence[Any], out: Any) -> Any:
    """``plain(*values, out=out)``, with the labels that the values carry."""
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    libraries = {_library(v) for v in values if type(v) is not np.ndarray}
    for library, call in (("xarray", _xarray), ("dask", _dask), ("pandas", _pandas), ("numpy", _masked)):
        if library in libraries:
            result = call(plain, signature, values)
            return result if out is None else _stored(result, out)
    return _stored(plain(*values), out) if _library(out) else plain(*values, out=out)


def _stored(result: Any, out: Any) -> np.ndarray:
    """The values go in as they were lined up. What is masked is NaN, and masked too if ``out`` can be."""
    values = np.asarray(result)
    np.asarray(checked_out(out, values.shape, values.dtype.type))[...] = values
    if _library(out):
        out.soften_mask().mask = np.broadcast_to(np.ma.getmask(result), out.shape)
    return out


def _filled(plain: Plain, values: Sequence[Any], places: Sequence[int], *arrays: Any) -> Any:
    given = dict(zip(places, arrays, strict=True))
    return plain(*(given.get(n, v) for n, v in enumerate(values)))


def _only(plain: Plain, values: Sequence[Any], places: Sequence[int]) -> Plain:
    """A function of the arguments at these places."""
    return functools.partial(_filled, plain, [None if n in places else v for n, v in enumerate(values)], places)


def _xarray(plain: Plain, signature: Signature, values: Sequence[Any]) -> Any:
    places = [n for n, v in enumerate(values) if _library(v) == "xarray" or np.ndim(v) > signature.parameters[n].vector]
    inner = [
        list(getattr(values[n], "dims", ["_vector"]))[-1:] if signature.parameters[n].vector else [] for n in places
    ]
    return sys.modules["xarray"].apply_ufunc(
        _only(plain, values, places),
        *(values[n] for n in places),
        input_core_dims=inner,
        join="inner",
        dask="parallelized",
        output_dtypes=[signature.dtype],
        output_core_dims=[list(signature.axes)],
        dask_gufunc_kwargs={"output_sizes": signature.axes},
    )


def _dask(plain: Plain, signature: Signature, values: Sequence[Any]) -> Any:
    import dask.array

    places = [n for n, v in enumerate(values) if np.ndim(v) > signature.parameters[n].vector or _library(v)]
    cores = ",".join(f"(v{n})" if signature.parameters[n].vector else "()" for n in places)
    arrays = (values[n] for n in places)
    return dask.array.apply_gufunc(
        _only(plain, values, places),
        f"{cores}->({','.join(signature.axes)})",
        *arrays,
        output_dtypes=signature.dtype,
        output_sizes=signature.axes,
        allow_rechunk=True,
    )


def _unlabelled(value: Any) -> Any:
    if _library(value) != "pandas":
        return value
    kinds = list(value.dtypes) if value.ndim == 2 else [value.dtype]
    if len(set(kinds)) == 1 and isinstance(kinds[0], np.dtype):
        return value.to_numpy()
    # Through objects, since a common type of floats would round large integers.
    objects = value.astype(object).to_numpy(copy=True)
    objects[sys.modules["pandas"].isna(objects)] = np.nan
    return objects


def _unroundable(value: Any) -> Any:
    """A missing label turns integers into floats, so large ones become objects first."""
    columns = [column for _, column in value.items()] if value.ndim == 2 else [value]
    large = any(c.dtype.kind in "iu" and (c.astype(float).abs() >= 2.0**53).any() for c in columns)
    return value.astype(object) if large else value


def _pandas(plain: Plain, signature: Signature, values: Sequence[Any]) -> Any:
    pandas, values = sys.modules["pandas"], list(values)
    axes = {
        n: v.axes[: v.ndim - signature.parameters[n].vector]
        for n, v in enumerate(values)
        if isinstance(v, pandas.Series | pandas.DataFrame)
    }
    axes = {n: labels for n, labels in axes.items() if labels}
    if not axes:
        return plain(*map(_unlabelled, values))
    if len({len(labels) for labels in axes.values()}) > 1:
        raise Error("a Series and a DataFrame can't be lined up. Give both as one kind, or one as an array.")
    joined = [
        functools.reduce(lambda a, b: a if a.equals(b) else a.join(b, how="outer"), along)
        for along in zip(*axes.values(), strict=True)
    ]
    for n, labels in axes.items():
        for axis, (own, wanted) in enumerate(zip(labels, joined, strict=True)):
            if not own.equals(wanted):
                if not own.is_unique:
                    name = signature.parameters[n].name
                    raise Error(f"the labels of {name} repeat, so it can't be lined up. Reset its index.")
                values[n] = _unroundable(values[n]).reindex(wanted, axis=axis)
    result = plain(*map(_unlabelled, values))
    if result.shape != tuple(map(len, joined)) + signature.outputs:
        raise Error(f"the arguments broadcast to {result.shape}, which their labels don't fit. Give plain arrays.")
    if signature.outputs:
        if len(joined) == 2:
            raise Error("a DataFrame has no axis left for a list of formulas. Give Series, arrays or xarray objects.")
        ranges = [range(length) for length in signature.outputs]
        columns = pandas.MultiIndex.from_product(ranges) if len(ranges) > 1 else ranges[0]
        return pandas.DataFrame(result.reshape(len(result), len(columns)), joined[0], columns)
    if len(joined) == 2:
        return pandas.DataFrame(result, *joined)
    names = {getattr(values[n], "name", None) if values[n].ndim == 1 else None for n in axes}
    return pandas.Series(result, joined[0], name=names.pop() if len(names) == 1 else None)


def _masked(plain: Plain, signature: Signature, values: Sequence[Any]) -> Any:
    hidden: Any = False
    filled = list(values)
    for n, value in enumerate(values):
        if isinstance(value, np.ma.MaskedArray):
            mask = np.ma.getmaskarray(value)
            hidden = hidden | (mask.any(axis=-1) if signature.parameters[n].vector else mask)
            filled[n] = np.where(mask, np.nan, value.data if value.dtype.kind in "fc" else value.data.astype(object))
    result = plain(*filled)
    hidden = np.reshape(hidden, np.shape(hidden) + (1,) * len(signature.outputs))
    return np.ma.MaskedArray(result, np.broadcast_to(hidden, np.shape(result)).copy())
