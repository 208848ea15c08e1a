import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscube.pipeline.formats.text_tables import parse_table
from stresscube.pipeline.model.errors import JobError

SAME_TABLE = {
    "plain": "depth (m),rho (g/cm3)\n1000.5,2.45\n2000,2.5\n",
    "semicolons": "depth (m);rho (g/cm3)\n1000,5;2,450\n2000;2,500\n",
    "grouped": "depth (m);rho (g/cm3)\n1.000,5;2,45\n2.000;2,5\n",
    "grouped by spaces": "depth (m);rho (g/cm3)\n1\u00a0000,5;2,45\n2 000;2,5\n",
    "quoted groups": 'depth (m),rho (g/cm3)\n"1,000.5",2.45\n"2,000",2.5\n',
    "quoted commas": 'depth (m),rho (g/cm3)\n"1000,5","2,45"\n2000,"2,5"\n',
    "units row": "Depth,RHO\nm,g/cm3\n1000.5,2.45\n2000,2.5\n",
    "bracketed row": "Depth RHO\n[m] [g/cm3]\n----- ---\n1000.5 2.45\n2000 2.5\n",
    "title": "Well 7 logs 2021,\n,\ndepth [m],rho [g/cm3]\n\n1000.5,2.45\n,\n2000,2.5\n,\n",
    "facts above": "KB,31\nField,North\ndepth (m),rho (g/cm3)\n1000.5,2.45\n2000,2.5\n",
    "excel hint": "sep=;\ndepth (m);rho (g/cm3);\n1000.5;2.45;\n2000;2.5;\n",
    "spaces": "  depth (m)   rho (g/cm3)\n 1000.5 2.45\n 2000\t2.5\n",
    "spaces and commas": "depth(m) rho(g/cm3)\n1000,5 2,45\n2000 2,5\n",
    "commented": '# from a program\n# "depth (m)"\t"rho (g/cm3)"\n# - - -\n1000.5\t2.45\n2e3\t2.5',
    "broken title": '"depth\n(m)",rho (g/cm3)\n1000.5,2.45\n2000,2.5\n',
    "total": "well,depth (m),rho (g/cm3)\n,m,-\nA,1000.5,2.45\nA,2000,2.5\nTotal,3000.5,4.95\n",
    "suffix": "depth_m,rho (g/cm3)\n1000.5,2.45\n2000,2.5\n",
    "text column": 'well,depth (m),rho (g/cm3)\n"A, 1",1000.5,2.45\nB 2,2000,2.5\n',
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_ways_of_saving_a_table_read_alike(text):
    table = parse_table(text, "a.csv")
    depth, density = table.column("depth"), table.column("rho")
    assert (depth.unit, density.unit) == ("m", "g/cm3")
    assert depth.numbers().tolist() == [1000.5, 2000]
    assert density.numbers().tolist() == [2.45, 2.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n1;1.234\n2;2.345\n", "line 2.*may mean 1.234 or 1234"),
        ('a,b\n1,"1,234"\n', "line 2.*may mean"),
        ('a,b\n1,1500.5\n2,"1,234"\n', "line 3.*may mean"),
        ("a;b\n1;2,5\n2;2.5\n", "line 3.*decimal mark"),
        ("a,b\n1,2,5\n2,2,6\n", "line 2 has 3 values for 2 columns.*semicolons"),
        ("a,b\n1,2O\n2,21\n3,22\n", "line 2.*'2O' is not a number"),
        ("a,b\n1,20\n\n2,<5\n3,22\n", "line 4.*not a number"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "line 3 has 2 values"),
        ("a,b,b\n1,2,3\n", "columns 2 and 3"),
        ("a,c\n1,2\n", "has no 'b'.*It has a, c"),
        ("1,2\n3,4\n", "no header"),
        ("a,b\n", "no rows"),
        ("", "no rows"),
    ],
)
def test_doubtful_tables_are_refused_with_the_place(text, cause):
    with pytest.raises(JobError, match=cause):
        parse_table(text, "a.csv").column("b").numbers()


def test_empty_cells_have_no_value_and_text_is_kept():
    table = parse_table("well,a,b\nF-1,1,\nF-2,2,#N/A\n=A1,3,−4\nF-4,4\n", "a.csv")
    np.testing.assert_array_equal(table.column("b").numbers(), [np.nan, np.nan, -4, np.nan])
    assert table.column("well").text() == ["F-1", "F-2", "=A1", "F-4"]
    with pytest.raises(JobError, match="line 2: 'b' has no value"):
        table.column("b").complete_numbers()


def test_columns_name_a_table_without_a_header():
    table = parse_table("1 2 3\n4 5 6\n", "a.txt", ["x", "z (ft)"])
    assert (table.column("z").unit, table.column("z").numbers().tolist()) == ("ft", [2, 5])


@given(
    st.lists(st.tuples(*[st.floats(-1e7, 1e7)] * 3), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ",")]),
)
def test_any_numbers_come_back(rows, style):
    delimiter, mark = style
    lines = [delimiter.join(f"{value:.4f}".replace(".", mark) for value in row) for row in rows]
    table = parse_table("\n".join([delimiter.join("abc"), *lines]), "a.csv")
    read = np.column_stack([table.column(name).numbers() for name in "abc"])
    np.testing.assert_allclose(read, rows, rtol=0, atol=5.1e-5)


@given(st.text('0123456789.,;"\t\n #-em()', max_size=60))
def test_any_text_is_read_or_refused(text):
    try:
        table = parse_table(text, "a.csv")
        assert all(len(column.numbers()) == len(table) for column in table.columns)
    except JobError as error:
        assert "a.csv" in error.message
