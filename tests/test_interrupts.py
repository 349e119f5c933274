import contextlib
import time

import pytest

from derive.symbolic.interrupts import Interrupted, interrupted_after


def naps(count):
    return len([time.sleep(0.005) for _ in range(count)])


def test_work_is_cut_short_even_if_the_first_interruption_is_dropped():
    with pytest.raises(Interrupted), interrupted_after(0.2):
        with contextlib.suppress(Interrupted):
            naps(6000)
        naps(6000)


def test_what_follows_the_work_is_not_cut_short():
    with pytest.raises(Interrupted), interrupted_after(0.01):
        naps(6000)
    assert naps(40) == 40
