import pytest

from rmsystem import InputError, load_scenario
from rmsystem.files.scenarios.reader import built_in_files, built_in_names, built_in_text
from rmsystem.files.scenarios.settings import parse_setting


@pytest.mark.parametrize("name", built_in_names())
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_saved_copy_equals_the_built_in(tmp_path, name, encoding):
    path = tmp_path / "copy.toml"
    for file, text in built_in_files(name, path).items():
        file.write_text(text, encoding=encoding, newline="\r\n")
    assert load_scenario(path) == load_scenario(name)


def test_the_industry_may_have_any_letter_case(tmp_path):
    path = tmp_path / "hotel.toml"
    path.write_text(built_in_text("hotel").replace('industry = "hotel"', 'industry = "HOTEL"'))
    assert "HOTEL" in path.read_text()
    assert load_scenario(path) == load_scenario("hotel")


def test_settings_reach_into_lists_by_name_or_position():
    texts = ["classes.Y.fare=700", "classes.1.weekdays.0 = 2", "policies.mine=dlp/true"]
    flight = load_scenario("airline", **dict(map(parse_setting, texts)))
    assert (flight.classes[0].fare, flight.classes[1].weekdays[0]) == (700, 2)
    assert flight.policies["mine"] == "dlp/true"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("demand_factor=-1", "demand_factor: must be greater than or equal to 0"),
        ("demand_factor=nan", "demand_factor: must be a finite number"),
        ("demand_factor=1e9", "above the limit of 20,000,000: reduce demand_factor"),
        ("rooms=true", "rooms: must be a number"),
        ("room=3", "unknown key 'room'; did you mean rooms"),
        ("classes.0.rates=3", "classes.0.rates: unknown key 'rates'; did you mean rate"),
        ("classes.Leisur.rate=3", "did you mean Leisure"),
        ("rooms.big=3", "no 'big' inside"),
        ("classes.1.booking_curve=[1,2]", "classes.1.booking_curve: needs 8 shares"),
        ("classes.1.lengths=[0]", "classes.1.lengths: needs at least one share above 0"),
        ("classes.1.name=Flexible", "'Flexible' comes twice"),
        ("classes.1.advance_purchase=60", "less than the booking horizon"),
        ("classes=[{name='x'}]", "classes.0.demand is missing"),
        ("booking_bands=[1,7]", "booking_bands: must fall"),
        ("policies.other=fixd", "policy 'other': unknown optimizer 'fixd'"),
        ("classes.3.seed=1", "belongs at the top"),
        ("industry=hotle", "did you mean hotel"),
    ],
)
def test_mistakes_name_the_file_the_key_and_the_cause(setting, message):
    with pytest.raises(InputError, match=f"^hotel: .*{message}"):
        load_scenario("hotel", **dict([parse_setting(setting)]))


def test_broken_toml_names_the_line(tmp_path):
    path = tmp_path / "broken.toml"
    path.write_text('industry = "hotel"\nrooms = 1,5\n')
    with pytest.raises(InputError, match=r"broken.toml: .*line 2.*rooms = 1,5"):
        load_scenario(path)
