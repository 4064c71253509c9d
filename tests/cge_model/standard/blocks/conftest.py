import pytest

from tests import policy_blocks


@pytest.fixture(scope="session")
def counted(tmp_path_factory):
    return policy_blocks.write(tmp_path_factory.mktemp("counted"))
