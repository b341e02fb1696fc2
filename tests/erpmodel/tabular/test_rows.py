"""Lines as rows of cells."""

import pytest

from erpmodel.tabular.rows import ANY, part_touching, split_listing_row, split_row


@pytest.mark.parametrize(
    ("line", "delimiter", "cells"),
    [
        ('a, "b,c",,1.5', ",", ["a", "b,c", "", "1.5"]),
        ('a "b c"\t1.5', None, ["a", "b c", "1.5"]),
        ("M2, 2 0;; -1.5", ANY, ["M2", "2", "0", "-1.5"]),
        ("M2;2;-1,5", ANY, ["M2", "2", "-1.5"]),
        ('M2,2,"-1,5"', ANY, ["M2", "2", "-1.5"]),
    ],
)
def test_a_row_is_split_at_its_delimiter(line, delimiter, cells):
    assert split_row(line, delimiter) == cells


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ("58000.5 1.5-2.5****", ["58000.5", "1.5", "-2.5", "****"]),
        ("58000,5;1,5;;;", ["58000,5", "1,5", ""]),
        ("58000.5,,2.5", ["58000.5", "", "2.5"]),
    ],
)
def test_a_listing_shows_its_delimiter_in_each_row(line, cells):
    assert split_listing_row(line, fewest=3) == cells


def test_a_date_is_not_taken_for_touching_numbers():
    parted = part_touching("2024-01-31 1.5-2.5", may_hold_dates=True)
    assert parted.split() == ["2024-01-31", "1.5", "-2.5"]
