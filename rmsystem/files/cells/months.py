"""The names of months. Not `calendar.month_name`, which follows the machine's locale."""

import unicodedata

_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart april mei juni juli augustus september oktober november december",
)


def plain_letters(text: str) -> str:
    """In lower case, without accents, and with full-width characters as usual ones."""
    parts = unicodedata.normalize("NFKD", text.lower())
    return "".join(part for part in parts if not unicodedata.combining(part))


MONTHS = {"mrz": 3, "mrt": 3} | {
    name[:letters]: number
    for names in _NAMES
    for number, name in enumerate(plain_letters(names).split(), start=1)
    for letters in (3, 4, None)
    if name[:letters] != "jui"  # June or July
}
