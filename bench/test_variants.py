"""Each variant on the paper's four kinds of data, at a middle setting of its experiments."""

import pytest

from sumu.search.variants import VARIANTS

SETTINGS = {"bible": 500, "fifa": 4000, "sign": 70, "syn10k": 14}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("name", SETTINGS)
def test_variant(search, name, variant):
    search(name, SETTINGS[name], 0.1, variant=variant)
