"""A kernel as a built-in function of one point. ctypes alone would cost more than most formulas do."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from verify.lowering.backends import native

MOST_VALUES = 128
"""Inputs and outputs together."""
LANES = 2
_METH_O = 8
# It calls only CPython's stable interface. %held is (kernel, inputs, outputs, limit, make, None, float, float64, int).
_ENTRY = f"""
declare i64 @PyTuple_Size(ptr)
declare ptr @PyTuple_GetItem(ptr, i64)
declare ptr @PyTuple_New(i64)
declare i32 @PyTuple_SetItem(ptr, i64, ptr)
declare ptr @PyObject_Type(ptr)
declare ptr @PyObject_CallObject(ptr, ptr)
declare double @PyFloat_AsDouble(ptr)
declare ptr @PyFloat_FromDouble(double)
declare i64 @PyLong_AsLongLongAndOverflow(ptr, ptr)
declare void @Py_IncRef(ptr)
declare void @Py_DecRef(ptr)

@mode = internal global [3 x double] [double 0x0010000000000000, double 0x3CA8000000000000, double 0.5]

define internal i64 @number(ptr %held, i64 %place) {{
  %overflow = alloca i32
  %item = call ptr @PyTuple_GetItem(ptr %held, i64 %place)
  %value = call i64 @PyLong_AsLongLongAndOverflow(ptr %item, ptr %overflow)
  ret i64 %value
}}

define internal i1 @is_standard() {{
  %least = load volatile double, ptr @mode
  %nudge = load volatile double, ptr getelementptr (double, ptr @mode, i64 1)
  %half = load volatile double, ptr getelementptr (double, ptr @mode, i64 2)
  %subnormal = fmul double %least, %half
  %kept = fcmp ogt double %subnormal, 0.0
  %above = fadd double 1.0, %nudge
  %below = fsub double -1.0, %nudge
  %up = fcmp ogt double %above, 1.0
  %down = fcmp olt double %below, -1.0
  %nearest = and i1 %up, %down
  %standard = and i1 %kept, %nearest
  ret i1 %standard
}}

define ptr @entry(ptr %held, ptr %args) {{
start:
  %values = alloca [{MOST_VALUES} x [{LANES} x double]]
  %table = alloca [{MOST_VALUES} x [2 x i64]]
  %overflow = alloca i32
  %inputs = call i64 @number(ptr %held, i64 1)
  %outputs = call i64 @number(ptr %held, i64 2)
  %first = add i64 %inputs, 1
  %all = add i64 %first, %outputs
  %float = call ptr @PyTuple_GetItem(ptr %held, i64 6)
  %float64 = call ptr @PyTuple_GetItem(ptr %held, i64 7)
  %int = call ptr @PyTuple_GetItem(ptr %held, i64 8)
  %given = call i64 @PyTuple_Size(ptr %args)
  %fits = icmp eq i64 %given, %inputs
  br i1 %fits, label %place, label %none
place:
  %n = phi i64 [0, %start], [%next, %placed]
  %slot = getelementptr [{LANES} x double], ptr %values, i64 %n
  %row = getelementptr [2 x i64], ptr %table, i64 %n
  store ptr %slot, ptr %row
  %is_argument = icmp slt i64 %n, %inputs
  br i1 %is_argument, label %argument, label %other
argument:
  %item = call ptr @PyTuple_GetItem(ptr %args, i64 %n)
  %type = call ptr @PyObject_Type(ptr %item)
  call void @Py_DecRef(ptr %type)
  %is_float = icmp eq ptr %type, %float
  %is_float64 = icmp eq ptr %type, %float64
  %is_real = or i1 %is_float, %is_float64
  br i1 %is_real, label %real, label %not_real
real:
  %as_real = call double @PyFloat_AsDouble(ptr %item)
  br label %placed
not_real:
  %is_int = icmp eq ptr %type, %int
  br i1 %is_int, label %whole, label %none
whole:
  %long = call i64 @PyLong_AsLongLongAndOverflow(ptr %item, ptr %overflow)
  %overflowed = load i32, ptr %overflow
  %short = icmp eq i32 %overflowed, 0
  %moved = add i64 %long, {2**53}
  %small = icmp ule i64 %moved, {2**54}
  %exact = and i1 %short, %small
  %as_whole = sitofp i64 %long to double
  br i1 %exact, label %placed, label %none
other:
  %limit = call i64 @number(ptr %held, i64 3)
  %as_limit = sitofp i64 %limit to double
  br label %placed
placed:
  %value = phi double [%as_real, %real], [%as_whole, %whole], [%as_limit, %other]
  store double %value, ptr %slot
  %next = add i64 %n, 1
  %more = icmp slt i64 %next, %all
  br i1 %more, label %place, label %ready
ready:
  %standard = call i1 @is_standard()
  br i1 %standard, label %run, label %none
run:
  %address = call i64 @number(ptr %held, i64 0)
  %kernel = inttoptr i64 %address to ptr
  %flagged = call i64 %kernel(i64 {LANES}, ptr %table)
  %good = icmp eq i64 %flagged, 0
  br i1 %good, label %collect, label %none
collect:
  %found = call ptr @PyTuple_New(i64 %outputs)
  %no_tuple = icmp eq ptr %found, null
  br i1 %no_tuple, label %failed, label %output
output:
  %k = phi i64 [0, %collect], [%onward, %boxed]
  %at = add i64 %first, %k
  %source = getelementptr [{LANES} x double], ptr %values, i64 %at
  %result = load double, ptr %source
  %box = call ptr @PyFloat_FromDouble(double %result)
  %no_box = icmp eq ptr %box, null
  br i1 %no_box, label %failed, label %boxed
boxed:
  call i32 @PyTuple_SetItem(ptr %found, i64 %k, ptr %box)
  %onward = add i64 %k, 1
  %others = icmp slt i64 %onward, %outputs
  br i1 %others, label %output, label %done
done:
  %make = call ptr @PyTuple_GetItem(ptr %held, i64 4)
  %made = call ptr @PyObject_CallObject(ptr %make, ptr %found)
  call void @Py_DecRef(ptr %found)
  ret ptr %made
failed:
  call void @Py_DecRef(ptr %found)
  ret ptr null
none:
  %nothing = call ptr @PyTuple_GetItem(ptr %held, i64 5)
  call void @Py_IncRef(ptr %nothing)
  ret ptr %nothing
}}
"""


@functools.cache
def _definition() -> tuple[Any, ...]:
    """A ``PyMethodDef``, and what it points to."""
    called = [line.partition("@")[2].partition("(")[0] for line in _ENTRY.splitlines() if line.startswith("declare")]
    symbols = {name: ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value for name in called}
    engine, name = native.loaded(_ENTRY, native.host(), symbols), ctypes.create_string_buffer(b"at_point")
    held = (
        (ctypes.c_void_p * 4)(ctypes.addressof(name), engine.get_function_address("entry"), _METH_O, None),
        engine,
        name,
    )
    # Functions made from it may outlive this module, when the interpreter shuts down.
    ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))(held)
    return held


def of_one_point(kernel: native.Kernel, inputs: int, outputs: int, limit: int, make: Callable[..., Any]) -> Any:
    """Takes a tuple of floats and ints to ``make(*outputs)``. It gives None for any other, or with no good value.

    The kernel has ``LANES`` lanes, and takes the inputs and then ``limit``, all as scalars.
    """
    assert inputs + outputs < MOST_VALUES
    assert kernel.target.points == LANES
    new = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p)
    held = (kernel.address, inputs, outputs, limit, make, None, float, np.float64, int, kernel)
    return new(("PyCFunction_NewEx", ctypes.pythonapi))(_definition()[0], held, None)
