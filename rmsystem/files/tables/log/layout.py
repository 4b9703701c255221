"""The headings that booking logs use."""

from rmsystem.files.sheets.layout import Layout

# "Price" and "amount" are no aliases, since they are as often for a night as for the whole stay.
_ALIASES = {
    "booked": "booking date, booked on, booked at, booked date, date booked, book date, "
    "reservation date, created, created on, created at, created date, date created, creation date, "
    "made on, date made",
    "start": "start date, arrival, arrival date, date of arrival, check-in, check-in date, "
    "pick-up, pick-up date, flight date, arr, arr. date",
    "length": "nights, days, length of stay, los, number of nights, no. of nights, duration, "
    "length of rental, lor, rental days, nts, nights booked",
    "rate": "adr, daily rate, average daily rate, average rate, nightly rate, room rate, "
    "rate per night, rate per day, price per night, price per day, rate amount",
    "status": "booking status, reservation status, res status",
    "cancelled": "canceled, cancelled on, canceled on, cancelled at, canceled at, cancel date, "
    "cancelled date, canceled date, cancellation date, date cancelled, date canceled, cxl date",
    "units": "rooms, number of rooms, no. of rooms, room count, cars, seats, quantity, qty, rms",
    "segment": "market segment, market, market code, customer segment, mkt code",
    "room_type": "reserved room type, room category, room class, car group, car class, rm type",
    "property": "hotel, hotel name, hotel id, hotel code, property name, property id, "
    "property code",
    "is_cancelled": "is canceled",
    "no_show": "is no-show",
    "status_date": "reservation status date",
    "end": "end date, departure, departure date, date of departure, check-out, check-out date, "
    "drop-off, drop-off date, return, return date, dep. date",
    "total": "total price, total amount, total cost, total rate, total revenue, revenue, "
    "room revenue, stay total, booking value",
    "lead_time": "lead days, days in advance",
    "year": "arrival date year, arrival year",
    "month": "arrival date month, arrival month",
    "day": "arrival date day of month, arrival day",
    "week_nights": "stays in week nights",
    "weekend_nights": "stays in weekend nights",
}

LAYOUT = Layout(
    required=("booked", "start", "length", "rate"),
    optional=(
        *("status", "cancelled", "units", "segment", "room_type"),
        *("property", "is_cancelled", "no_show", "status_date"),
    ),
    aliases={name: tuple(headings.split(", ")) for name, headings in _ALIASES.items()},
    stand_ins={
        "booked": (("lead_time",),),
        "start": (("year", "month", "day"),),
        "length": (("end",), ("week_nights", "weekend_nights")),
        "rate": (("total",),),
    },
    advice=". Say which is which with --column NAME=HEADING (columns in Python)",
)
