import pandas as pd
import pytest

from rmsystem.core.errors import InputError
from rmsystem.files.tables.fare_classes import read_fare_classes


def test_values_keep_the_order_of_the_file(tmp_path):
    path = tmp_path / "classes.csv"
    path.write_text("Fare class;Price;Mean demand;Std. dev.\n007;520;34;0\nNA;1.050;17,3;5,8\n")
    classes = read_fare_classes(path)
    assert classes.names == ("007", "NA")
    assert classes.fares.tolist() == [520, 1050]
    assert classes.means.tolist() == [34, 17.3]
    assert classes.deviations.tolist() == [0, 5.8]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("M,NaN,1,1", r"line 3 \(class 'M'\), column 'fare': 'NaN' is not a number"),
        ("M,5,,1", r"line 3 \(class 'M'\), column 'mean': an empty cell is not a number"),
        ("M,5,1,-2", r"line 3 \(class 'M'\), column 'sd': '-2' is negative"),
        ("Y ,5,1,1", "line 3, column 'class': 'Y' names an earlier class too"),
        (",5,1,1", "line 3, column 'class': an empty cell is not a name"),
    ],
)
def test_errors_name_the_line_and_class(tmp_path, row, message):
    path = tmp_path / "classes.csv"
    path.write_text(f"class,fare,mean,sd\nY,9,1,1\n{row}\n")
    with pytest.raises(InputError, match=rf"classes\.csv, {message}"):
        read_fare_classes(path)


def test_frame():
    frame = pd.DataFrame({"class": [1, 2], "fare": [9.125, 5], "mean": [3, 4], "sd": [1, 2]})
    classes = read_fare_classes(frame)
    assert classes.names == ("1", "2")
    assert classes.fares.tolist() == [9.125, 5]
