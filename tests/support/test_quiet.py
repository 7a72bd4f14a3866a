"""Silencing warnings in one thread."""

import warnings
from concurrent.futures import ThreadPoolExecutor

from skygrids.support.quiet import quietly


def test_only_the_quiet_thread_loses_its_warnings():
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        with quietly():
            warnings.warn("hidden", stacklevel=1)
            pool.submit(warnings.warn, "another thread's").result()
        warnings.warn("later", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["another thread's", "later"]
