"""What booking systems do to a log is either read right, or refused with an option."""

import json
import shlex
from datetime import date

import pytest

from rmsystem import InputError, load_log
from rmsystem.logs.booking_log import Status

pytestmark = pytest.mark.filterwarnings("ignore::rmsystem.core.errors.InputWarning")

BASE = "booked,start,length,rate"
STAY = "2024-01-03,2024-02-14,2,100"


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding="utf-8")
        return load_log(tmp_path / "log.csv", **options)

    return read


def totals(log):
    return tuple(log.totals()[key] for key in ("revenue", "unit_days", "peak"))


def refused(pattern):
    return pytest.raises(InputError, match=f"(?s){pattern}")


@pytest.mark.parametrize("erased", ["0", ""])
def test_a_cancellation_keeps_the_nights_of_its_dates_and_one_room(read, erased):
    cancelled = f"2024-01-03,2024-02-14,2024-02-17,{erased},{erased},300,Cancelled"
    log = read("booked,start,end,nights,rooms,total,status", cancelled)
    assert (log.length.tolist(), log.units.tolist(), log.rate.tolist()) == ([3], [1], [100])


def test_cancellations_that_all_lost_their_nights_are_not_dropped(read):
    lost = "2024-01-03,2024-02-14,0,100,cancelled"
    with refused("4 of 4 cancellations cannot be used .zero nights"):
        read(f"{BASE},status", *[f"{STAY},stayed"] * 9, *[lost] * 4)


def test_nights_that_contradict_the_dates(read):
    lines = f"{BASE},Departure", f"{STAY},2024-02-17"
    with refused(
        "line 2, column 'length': '2' .* --column length=length or --column end=Departure"
    ):
        read(*lines)
    assert read(*lines, columns={"end": "Departure"}).length.tolist() == [3]
    assert read(*lines, columns={"length": "length"}).length.tolist() == [2]


REPEATED = (
    "Confirmation code,booked,start,length,total",
    "A,2024-01-03,2024-02-01,40,1000",
    "B,2024-01-03,2024-03-12,1,50",
    "A,2024-01-03,2024-02-01,40,600",
)


@pytest.mark.parametrize(
    ("repeats", "right"),
    [("rooms", (1650, 81, 2)), ("payments", (1650, 41, 1)), ("versions", (650, 41, 1))],
)
def test_rows_with_one_booking_number(read, repeats, right):
    with refused("line 4, column 'Confirmation code': 'A' .* --repeats"):
        read(*REPEATED)
    assert totals(read(*REPEATED, repeats=repeats)) == pytest.approx(right)


def test_a_row_for_each_night_has_the_mean_rate(read):
    lines = f"Res. no.,{BASE}", f"7,{STAY}", f"7,{STAY.replace('100', '140')}"
    assert totals(read(*lines, repeats="payments")) == (240, 2, 1)


def test_a_booking_number_may_come_again_for_other_nights_or_another_room(read):
    later = STAY.replace("02-14", "02-16")
    assert len(read(f"Conf. #,{BASE}", f"7,{STAY}", f"7,{later}", f",{STAY}", f",{STAY}")) == 4
    assert len(read(f"Booking ID,Room,{BASE}", f"7,101,{STAY}", f"7,102,{STAY}")) == 2
    with refused("--repeats"):
        read(f"Booking ID,{BASE}", f"7,{STAY}", f"7,{STAY.replace('02-14', '02-15')}")


@pytest.mark.parametrize("heading", ["Currency", "Valuta"])
def test_two_currencies(read, heading):
    lines = f"{BASE},{heading}", f"{STAY},EUR", f"{STAY},NOK"
    with refused(f"EUR and NOK.* --where {heading}=EUR"):
        read(*lines)
    assert len(read(*lines, where={heading: "EUR"})) == 1


def test_a_rate_plan_is_no_price(read):
    lines = "booked,start,length,Rate,Total amount", "2024-01-03,2024-02-14,2,BAR1,300"
    assert read(*lines).rate.tolist() == [150]


def test_a_rate_must_agree_with_the_total(read):
    assert read(f"{BASE},Total price", f"{STAY},224").rate.tolist() == [100]  # with tax
    for total in (100, 600):  # the rate is the whole price, or there are three rooms
        with refused("--column rate=rate or --column 'total=Total price'"):
            read(f"{BASE},Total price", f"{STAY},{total}")


@pytest.mark.parametrize(
    ("heading", "one", "three"),
    [
        ("Room No.", "N/A", '"1, 2, 3"'),
        ("Room type", "Twin", "Twin + Twin + Suite"),
        ("Room Number", "7", "101 102 103"),
    ],
)
def test_a_list_of_rooms(read, heading, one, three):
    lines = f"{BASE},{heading}", f"{STAY},{one}", f"{STAY},{three}"
    with refused(f"line 3, column '{heading}'.* --column 'room_list={heading}'"):
        read(*lines)
    assert read(*lines, columns={"room_list": heading}).units.tolist() == [1, 3]
    assert read(*lines, columns={"units": ""}).units.tolist() == [1, 1]


def test_a_room_type_may_have_a_comma(read):
    assert len(read(f"{BASE},room type", f"{STAY},Double", f'{STAY},"Double, sea view"')) == 2


def test_counts_of_rooms_and_room_numbers_are_not_mixed_up(read):
    with refused("'101' may be a room's number"):
        read(f"{BASE},Rooms", f"{STAY},101")
    with refused("--column 'units=Rooms reserved'"):
        read(f"{BASE},Rooms reserved", f"{STAY},1", f"{STAY},2")


@pytest.mark.parametrize(
    ("heading", "stay", "lost", "option"),
    [
        ("outcome", "in house", "NO SHOW", "status=outcome"),
        ("RES_STATUS_CODE", "O", "X", "status=RES_STATUS_CODE"),
        ("Storno am", "", "2024-01-20", "cancelled=Storno am"),
        ("NoShow flag", "N", "Y", "no_show=NoShow flag"),
    ],
)
def test_an_unread_outcome_is_refused(read, heading, stay, lost, option):
    lines = f"{BASE},{heading}", f"{STAY},{stay}", f"{STAY},{lost}"
    with refused(option):
        read(*lines)
    assert len(read(*lines, columns={option.split("=")[0]: ""})) == 2


def test_no_shows_in_a_second_column_are_not_stays(read):
    with refused("'No-show' would count as a stay"):
        read(f"{BASE},status,Front desk", f"{STAY},ok,No-show")


def test_other_statuses_and_policies_stop_nothing(read):
    header = f"{BASE},Payment status,Cancellation policy"
    assert totals(read(header, f"{STAY},paid,Strict", f"{STAY},open,Free")) == (400, 4, 2)


def test_spellings_of_statuses(read):
    words = "Checked_Out", "CANCELED BY OTA", "cancelled (late)", "NoShow", "Storniert", "Due-In"
    log = read(f"{BASE},status", *(f"{STAY},{word}" for word in words))
    assert log.status.tolist() == [0, 1, 1, 2, 1, 3]
    with refused("'Cancellation requested' is not a known status"):
        read(f"{BASE},status", f"{STAY},Cancellation requested")


def test_an_empty_status(read):
    assert totals(read(f"{BASE},status", f"{STAY},", f"{STAY},cancelled"))[0] == 200
    lines = f"{BASE},status", f"{STAY},", f"{STAY},stayed"
    with refused("--status =stayed"):
        read(*lines)
    assert read(*lines, statuses={"": "skip"}).skipped == {"status to skip": 1}


def test_a_status_against_a_cancellation_date(read):
    header, plain = f"{BASE},status,cancelled", f"{STAY},stayed,"
    assert read(header, plain, f"{STAY},confirmed,2024-01-09").status[1] == Status.CANCELLED
    for rows in ([plain, f"{STAY},stayed,2024-01-09"], [f"{STAY},confirmed,2024-01-09"]):
        with refused("contradicts .* --status"):
            read(header, *rows)
    own = read(header, f"{STAY},confirmed,2024-01-09", statuses={"confirmed": "stayed"})
    assert own.status.tolist() == [Status.STAYED]


def test_a_same_day_rental_is_one_day_and_a_same_day_stay_is_skipped(read):
    rows = "2024-01-03,2024-02-14 08:00,2024-02-14 18:00,60", "2024-01-03,2024-02-14,2024-02-16,90"
    assert totals(read("booked,Pick-up,Drop-off,total", *rows)) == (150, 3, 2)
    assert totals(read("booked,start,end,total", *rows, industry="car-rental")) == (150, 3, 2)
    assert read("booked,start,end,total", *rows).skipped == {"zero nights": 1}


@pytest.mark.parametrize(("good", "most"), [(2, 3), (995, 10)])
def test_a_few_impossible_dates_are_skipped(read, good, most):
    impossible = STAY.replace("02-14", "02-30")
    assert read(BASE, *[STAY] * good, *[impossible] * most).skipped == {"impossible date": most}
    with refused(f"line {good + 2}, column 'start': '2024-02-30' is not a date"):
        read(BASE, *[STAY] * good, *[impossible] * (most + 1))


def test_one_message_has_every_unknown_and_a_command_that_works(command, tmp_path):
    (path := tmp_path / "my export.csv").write_text(
        "Gast;Bis;Von;Erfasst;Betrag;Zustand\n"
        "A;16.02.2024;14.02.2024;03.01.2024;200,50;Abgereist\n"
        "B;19.02.2024;15.02.2024;04.01.2024;390,00;Storniert\n"
        "C;18.02.2024;17.02.2024;05.01.2024;99,50;Im Haus\n"
    )
    status, _, message = command("inspect", path)
    assert status == 2
    assert "'booked' or 'start' or 'length' or 'rate'" in message
    assert "'Abgereist' is not a known status, nor is 'Im Haus'" in message
    _, *arguments = shlex.split(message.splitlines()[-1].replace("MEANING", "stayed"))
    found = json.loads(command(*arguments, "--json")[1])
    assert found["columns"] == {
        **{"booked": "Erfasst", "start": "Von", "end": "Bis"},
        **{"total": "Betrag", "status": "Zustand"},
    }
    assert (found["log"]["revenue"], found["log"]["unit_days"]) == (300, 3)


def test_a_price_that_does_not_grow_with_the_nights_is_offered_as_a_rate(read):
    with refused("--column rate=Amount"):
        read("booked,start,length,Amount", STAY, STAY.replace(",2,100", ",6,95"))


def test_a_date_format_leaves_plain_dates_readable(read):
    log = read(BASE, "01/02/2024,5 March 2024,1,9", date_format="%d/%m/%Y %H:%M")
    assert (log.booked.tolist(), log.start.tolist()) == ([date(2024, 2, 1)], [date(2024, 3, 5)])


def test_the_dates_of_cancellations_are_not_left_unread(read):
    header, stay = f"{BASE},status,Modified or cancelled", f"{STAY},stayed,2024-01-03"
    lines = header, stay, f"{STAY},cancelled,2024-01-20"
    with refused("--column 'status_date=Modified or cancelled'"):
        read(*lines)
    log = read(*lines, columns={"status_date": "Modified or cancelled"})
    assert log.cancelled.tolist() == [None, date(2024, 1, 20)]


@pytest.mark.parametrize("word", ["Cancelled (guest)", "Annulation", "NOSH"])
def test_a_word_that_suggests_a_lost_booking_is_not_left_unread(read, word):
    with refused("status=State"):
        read(f"{BASE},cancelled,State", f"{STAY},,Active", f"{STAY},,{word}")


def test_cancellation_fees_are_no_marks_and_no_show_dates_are(read):
    assert len(read(f"{BASE},Cancellation fee", f"{STAY},50", f"{STAY},0")) == 2
    log = read(f"{BASE},no_show", f"{STAY},", f"{STAY},2024-02-14")
    assert log.status.tolist() == [Status.STAYED, Status.NO_SHOW]


def test_a_word_in_a_column_of_dates_is_no_impossible_date(read):
    with refused("line 3, column 'cancelled': 'refunded' is not a date"):
        read(f"{BASE},cancelled", f"{STAY},2024-01-20", f"{STAY},refunded")


@pytest.mark.parametrize("time", ["10:00 CET", "10.30", "10:30 Uhr", "10:30:00 a.m.", "10h30"])
def test_any_time_of_day_is_dropped(read, time):
    assert read(BASE, f"13.1.2024 {time},2024-02-14,2,100").booked.tolist() == [date(2024, 1, 13)]


def test_a_date_format_gives_the_order_of_other_spellings(read):
    log = read(BASE, "3-1-2024,02.04.24,1,9", date_format="%d/%m/%Y")
    assert (log.booked.tolist(), log.start.tolist()) == ([date(2024, 1, 3)], [date(2024, 4, 2)])


def test_dotted_thousands_beside_a_currency_are_in_doubt(read):
    lines = BASE, STAY.replace("100", "CLP 120.000")
    with refused("--decimal"):
        read(*lines)
    assert read(*lines, decimal=",").rate.tolist() == [120_000]


def test_a_rate_of_0_gives_way_to_the_total(read):
    assert read(f"{BASE},Revenue", STAY.replace("100", "0,300")).rate.tolist() == [150]


def test_the_last_night_is_a_night(read):
    lines = "booked,First Night,Last Night,total", "2024-01-03,2024-02-14,2024-02-14,90"
    assert totals(read(*lines)) == (90, 1, 1)


def test_the_last_version_counts_whatever_changed(read):
    header, first = f"Res #,{BASE},status", f"7,{STAY},confirmed"
    moved = first.replace("02-14,2", "03-14,3")
    assert totals(read(header, first, moved, repeats="versions")) == (300, 3, 1)
    cancelled = f"7,{STAY},cancelled"
    assert totals(read(header, cancelled, first, repeats="payments")) == (200, 2, 1)


@pytest.mark.parametrize(
    "spoiled", [",2024-02-14,2,100", STAY.replace("100", ""), STAY[:-3] + "-9"]
)
def test_a_log_that_would_lose_most_rows_is_refused(read, spoiled):
    with refused("20 of 21 rows cannot be used"):
        read(BASE, STAY, *[spoiled] * 20)


def test_a_gap_is_no_currency_and_a_sign_is_one(read):
    assert len(read(f"{BASE},Currency", f"{STAY},EUR", f"{STAY},-")) == 2
    with refused("€ and CHF"):
        read(f"{BASE},Ccy", f"{STAY},€", f"{STAY},-", f"{STAY},CHF")
