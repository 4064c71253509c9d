import random

import numpy as np
import pytest

from cge_model.data.settings import DataSettings
from tests.cge_model.data.economies import economy, load_sam
from tests.cge_model.data.layouts import FORMS, scatter

pytestmark = pytest.mark.slow

SAMS = [economy(style) for style in ("ifpri", "textbook", "jrc")]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(25))
def test_any_layout_reads_back_the_same_matrix(tmp_path, form, seed):
    chance = random.Random(f"{form}{seed}")
    sam = chance.choice(SAMS)
    values = np.round(sam.values * chance.choice([1, 100, 1e4]), 2)
    values[1, -1] = -1234.56
    read = load_sam(DataSettings(path=scatter(tmp_path, sam.accounts, values, chance, form)))
    names = [name.lower() for name in read.accounts]
    assert sorted(names) == sorted(name.lower() for name in sam.accounts)
    order = [names.index(name.lower()) for name in sam.accounts]
    np.testing.assert_array_equal(read.values[np.ix_(order, order)], values)
