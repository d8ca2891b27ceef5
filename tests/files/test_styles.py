"""Number formats of xlsx that look like those of dates. The expected values are those written."""

import io

import openpyxl
import pandas as pd
import pytest

import bivsurv as bs
from bivsurv.files import Layout, lifetimes, parse_table


def workbook(values, form):
    book = openpyxl.Workbook()
    book.active.append(["t", "e"])
    for row, value in enumerate(values, 2):
        book.active.append([value, 1])
        book.active.cell(row, 1).number_format = form
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("form", ["Standard", "#,##0 EUR", "USD #,##0", "0 d", "[Red]0.0 mm", '0.0 "days"'])
def test_numbers_with_a_unit_are_numbers(form):
    values = [0, 0.5, 59, 60, 1500]
    assert bs.read_table(io.BytesIO(workbook(values, form))).t.tolist() == values


@pytest.mark.parametrize("form", ["[$-409]d-mmm-yy", "yyyy-mm-dd hh:mm:ss.000", '"#0 "dd/mm/yyyy'])
def test_dates_stay_dates(form):
    assert bs.read_table(io.BytesIO(workbook([43831, 43832], form))).t[0] == pd.Timestamp("2020-01-01")


@pytest.mark.parametrize("values", [[0.5, 60.25], [0.5, 5, 1500], [0.5, 1500]])
def test_durations_that_a_clock_format_loses_are_refused(values):
    layout = Layout(time=["t"], event=["e"])
    with pytest.raises(bs.DataError, match=r"format \[h\]:mm"):
        lifetimes(parse_table(workbook(values, "h:mm")), layout)
    assert lifetimes(parse_table(workbook(values, "[h]:mm")), layout).left[:, 0].tolist() == values
