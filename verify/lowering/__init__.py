"""Lowering: from a formula to a function on arrays that is both fast and right. See docs/lowering.md.

``building`` makes a ``Formula`` and its ``Evaluator``. A call is cut into chunks (``arrays``), and ``tiers`` passes
each through doubles with an error bound, double-double, and Arb. The first two are one program, written on the
numbers of ``numerics``, with ``special`` functions and ``integrals``, recorded by ``tracing`` and run by one of the
``backends``. The plainest calls take ``shortcuts``. A result that is no closed form goes through ``algorithms``.
"""
