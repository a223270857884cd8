import pytest

from tests.support.reading import Output


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    return Output(tmp_path_factory.mktemp("reading") / "out")


@pytest.fixture(scope="module")
def read(output):
    return output.read
