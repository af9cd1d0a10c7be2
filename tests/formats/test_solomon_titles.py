import pytest

from mixfleet import InputWarning, read
from tests.formats.texts import SOLOMON

pytestmark = pytest.mark.filterwarnings("error")


def titled(title, size):
    rows = "".join(f"{number} 1 1 1 0 200 10\n" for number in range(3, size + 1))
    return SOLOMON.replace("Tiny é", title) + rows


@pytest.mark.parametrize(
    ("title", "size", "whole"), [("R101", 99, "100"), ("rc2_4_10", 100, "400")]
)
def test_a_published_file_cut_between_rows_is_pointed_out(saved, title, size, whole):
    with pytest.warns(InputWarning, match=f"line {size + 10}: .* after {size} of the {whole} "):
        assert len(read(saved(titled(title, size))).customers) == size


@pytest.mark.parametrize(
    ("title", "size"), [("R101", 25), ("C208", 100), ("c1_2_1", 200), ("R101 shortened", 9)]
)
def test_usual_sizes_and_other_titles_pass(saved, title, size):
    assert len(read(saved(titled(title, size))).customers) == size
