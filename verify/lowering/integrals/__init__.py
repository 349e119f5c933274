"""Definite integrals with a bound on their error: no mass can hide between the nodes, or beyond the last.

``panels`` runs Gauss's rule over panels on which ``discs`` bounds the integrand in the complex plane. ``envelopes``
bounds what is left next to a singular end, or towards infinity.
"""
