import pytest

from pgmbench import generate_instance, write_instance
from tests.cli.line import LINE


@pytest.fixture
def line_file():
    write_instance(LINE, "line.vrp")


@pytest.fixture
def hard():
    write_instance(generate_instance(customers=300, capacity=60), "hard.vrp")
    return "hard.vrp"
