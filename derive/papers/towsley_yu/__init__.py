"""Towsley and Yu, on bounds for two servers that share regular and fork-join customers."""

from __future__ import annotations

from derive.functions import equal
from derive.papers.towsley_yu.service_delay import h, i, mu, service_delay
from derive.records import Claim, Paper


def paper() -> Paper:
    return Paper(
        id="towsley-yu",
        authors="D. Towsley and S.-P. Yu",
        title="Bounds for Two Server Fork-Join Queueing Systems",
        model="Two exponential servers share regular customers and fork-join customers, who need both servers.",
        results=(service_delay,),
        claims=[Claim("h", "(29)", equal(h(i), (i + 2**-i) / mu))],
    )
