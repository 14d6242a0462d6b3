"""The shared cases on CPython."""

import pytest

from tests.device import cases


@pytest.mark.parametrize("name", [name for name in vars(cases) if name.startswith("case_")])
def test_case(name, folder):
    getattr(cases, name)(str(folder))
