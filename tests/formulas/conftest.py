import pytest

from lifedist._models import parser, registry


@pytest.fixture(autouse=True)
def forget_definitions():
    before = dict(registry.DEFINED)
    yield
    registry.DEFINED.clear()
    registry.DEFINED.update(before)
    parser._parse.cache_clear()
