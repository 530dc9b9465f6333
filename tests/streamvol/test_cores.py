import threading

import pytest

from streamvol.cores import in_background, on_every_core, one_ahead


def test_items_come_in_order_and_only_one_is_made_ahead():
    made, has_second = [], threading.Event()

    def items():
        for item in (None, 0, 1, 2):
            made.append(item)
            if item == 0:
                has_second.set()
            yield item

    ahead = one_ahead(items())
    assert next(ahead) is None
    assert has_second.wait(10) and made == [None, 0]
    assert list(ahead) == [0, 1, 2]


def test_an_error_in_making_an_item_reaches_the_caller_in_its_place():
    ahead = one_ahead(1 // divisor for divisor in (1, 0))
    assert next(ahead) == 1
    with pytest.raises(ZeroDivisionError):
        next(ahead)


def test_background_work_can_itself_use_every_core():
    assert in_background(lambda: on_every_core(abs, [-1, -2, -3])).result(10) == [1, 2, 3]
