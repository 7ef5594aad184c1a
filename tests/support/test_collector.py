import gc

import pytest

from treedb.support.collector import collector_paused


def test_a_pause_that_ends_just_as_another_looks_leaves_the_collector_on(monkeypatch):
    first, is_enabled = collector_paused(), gc.isenabled

    def look_and_let_the_first_end():
        found = is_enabled()
        first.__exit__(None, None, None)
        return found

    first.__enter__()
    monkeypatch.setattr(gc, "isenabled", look_and_let_the_first_end)
    with collector_paused():
        pass
    assert is_enabled()


def test_a_collector_that_the_program_switched_off_stays_off():
    gc.disable()
    try:
        with pytest.raises(ZeroDivisionError), collector_paused():
            raise ZeroDivisionError
        assert not gc.isenabled()
    finally:
        gc.enable()
