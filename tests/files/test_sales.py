import pytest

from rmsystem import InputError, PolicyError, Unconstrained, unconstrain
from rmsystem.core.errors import InputWarning
from rmsystem.core.fallbacks import AllClosed
from rmsystem.files.tables.sales import read_sales

CURVES = "curve,days_before,sales,open\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "sales.csv"
        path.write_text(text)
        return path

    return write


def test_rows_in_any_order_become_curves_with_periods_of_their_own_length(file):
    rows = "b,0,1,0.5\na,13,4,1\nb,6,2,1\na,0,0,0\nb,13,3,1\na,6,5,1\n"
    curves = read_sales(file(CURVES + rows)).groups[None]
    assert curves.sales.tolist() == [[3, 2, 1], [4, 5, 0]]
    assert curves.open[:, 2].tolist() == [0.5, 0]
    assert curves.days.tolist() == [7, 6, 1]


def test_open_may_be_yes_or_no(file):
    assert read_sales(file(CURVES + "a,1,4,Yes\na,0,0,no\n")).groups[None].open.tolist() == [[1, 0]]


def test_groups_are_fitted_apart_in_file_order_and_warnings_name_them(file):
    with pytest.warns(AllClosed, match="group '007': every curve closed"):
        found = unconstrain(file("Sales;Closed;Group\n4;no;NA\n10;yes;007\n6;no;NA\n"), "auto")
    assert found.group.tolist() == ["NA", "007"]
    assert found["mean"].tolist() == [5, 11]
    assert found.method.tolist() == ["em", "em"]
    assert [len(warnings) for warnings in found.warnings] == [0, 1]


def test_groups_that_look_alike_are_questioned(file):
    with pytest.warns(InputWarning, match="'Mon' and 'MON' look alike"):
        read_sales(file("sales,closed,group\n1,0,Mon\n2,0,MON\n"))


def test_a_users_method_that_returns_nan_is_an_error(file):
    class Broken:
        needs_curves = False

        def unconstrain(self, curves):
            return Unconstrained([float("nan")])

    with pytest.raises(PolicyError, match=r"Broken, on .*sales\.csv: .*not finite"):
        unconstrain(file("sales,closed\n1,0\n"), Broken())


def test_running_totals_are_refused_unless_the_user_says_what_they_are(file):
    path = file(
        CURVES + "".join(f"{name},{day},{4 - day},1\n" for name in "ab" for day in range(4))
    )
    with pytest.raises(InputError, match=r"running totals.* --column cumulative=sales"):
        unconstrain(path)
    assert unconstrain(path, columns={"cumulative": "sales"}).mean_sales[0] == 4
    assert unconstrain(path, columns={"sales": "sales"}).mean_sales[0] == 10


def test_running_totals_are_refused_though_a_cancellation_lowers_one(file):
    rows = (f"a,{day},{30 - day - 2 * (day < 9)},1\n" for day in range(30))
    with pytest.raises(InputError, match="running totals"):
        unconstrain(file(CURVES + "".join(rows)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sales,closed\n3,0\n-1,0\n", "line 3, column 'sales': '-1' is negative"),
        ("sales,closed\n3,2\n", "line 2, column 'closed'"),
        ("sales,closed\n3,0\n", "holt needs booking curves.*choose from .*averaging"),
        ("curve,day,sales,closed\na,1,1,0\na,0,2,0\n", "line 3, .* has two rows"),
        ("curve,sales,open\na,1,1\n", "missing: days_before"),
        (
            CURVES + "a,1,2,1\na,0,3,0\n",
            "line 3, column 'sales': '3' was sold in a period that was never open",
        ),
        (CURVES + "a,1,2,50\n", "line 2, column 'open': '50' is not a share"),
        (CURVES + "a,1,2,1\na,1,3,1\n", "line 3, .* comes twice"),
        (CURVES + "a,1,2,1\na,0,3,1\nb,1,2,1\n", "line 4: curve 'b' has no row for days_before 0"),
    ],
)
def test_mistakes_name_the_line(file, text, message):
    with pytest.raises(InputError, match=f"sales.csv.*{message}"):
        unconstrain(file(text), "holt")


def test_open_may_be_a_percentage(file):
    rows = "a;2;4;100%\na;1;3;12,5 %\na;0;1;0,5\n"
    curves = read_sales(file(CURVES.replace(",", ";") + rows)).groups[None]
    assert curves.open.tolist() == [[1, 0.125, 0.5]]
