"""The columns that only describe their row: names, addresses, phones, notes and references.

A column that is missing from these lists costs its user a warning, and one that is wrongly in them
costs a constraint. So the heading and the cells must both look harmless.
"""

import re
from collections.abc import Collection, Sequence
from typing import Any

from mixfleet.formats.tables.cells import key, text_of, words
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.units import split_measure

WITHDRAWN = re.compile(
    "cancel+[ae]do?|storniert|annulee?|annullato|geannuleerd|inactive|unavailable|outofservice"
    "|maintenance|inrepair|workshop|offroad|onhold"
)
# Anywhere in a heading, as in "Driver notes".
_FREE_TEXT = re.compile(
    r"\b(not[aei]s?|memo|tel|fax|url|e ?mail)\b|comm?ent|remar[kq]|instruction|phone|telefo"
    r"|bemerk|hinweis|notiz|kommentar|observa|opmerking|website"
)
# Likewise, over dates or text, as in "Created at".
_HISTORY = re.compile(
    r"\b(creat|updat|modif|ordered|placed|paid|invoice|timestamp|actual|erstell|geander|bestell"
    r"|cree|aangemaakt|criad|purchase|registered|insur|inspect|expir|birth|mot\b|tuv\b|hu\b)"
    r"|^order (date|time)$|^auftragsdatum$"
)
# The whole heading is made of these and of _QUALIFIERS, as in "Shipping address 2".
_SUBJECT = re.compile(
    r"\w*name|names|nom|prenom|nombre|nome|\w*naam|apellidos?|cognome|label|title|company|firma"
    r"|contact[oa]?|kontakt|ansprechpartner|customer|cust|client|kunden?|recipient|consignee"
    r"|\w*add?ress?e?s?|addr|direccion|indirizzo|endereco|morada|street|\w*strasse|str|rue|calle"
    r"|via|rua|straat|house|hausnummer|hausnr|huisnummer|building|apartment|apt|suite"
    r"|city|town|village|suburb|district|county|state|province|provincia|country|ort|stadt|land"
    r"|ville|commune|pays|ciudad|localidad|pais|plaats|woonplaats|stad|citta|comune|cidade|bairro"
    r"|post|postal|postcode|postalcode|zip|zipcode|plz|postleitzahl|cp|cap|cep|eircode"
    r"|mobile?|cell|handy|gsm|movil|celular|mail"
    r"|ref|reference|referenz|referencia|referentie|riferimento|order|account|acct|invoice|po|sku"
    r"|barcode|tracking|ticket|(auftrags|kunden|rechnungs|lieferschein|artikel|bestell)(nummer|nr)"
    r"|index|unnamed|row|price|prices|preis|prix|precio|subtotal|currency|payment|vat"
    r"|make|model|brand|manufacturer|hersteller|marke|marque|marca|year|baujahr|colou?r|farbe"
    r"|vin|odometer|kilometerstand|centre|center|kostenstelle"
)
_REFERENCE = re.compile(r"id|no|nr|n|num|number|nummer|numero|code|codigo")
_QUALIFIERS = re.compile(
    r"\d+|/|to|of|de|del|du|and|first|last|full|line|person|delivery|shipping|ship|billing|bill"
    r"|dropoff|destination|site|store|stop|job|sales|purchase|external|internal|our|your|total|cost"
)
_SUM = re.compile(r"((order|invoice|net|gross|total|cod) )?(amount|total|value|betrag|montant)")
_ROUTINE = re.compile("open|new|ok|active|confirmed|pending|ready|paid|unfulfilled|offen|neu|aktiv")
_CONTACT = re.compile(r"[^@\s]+@[^@\s]+\.\w+|https?://\S+|\+\d[\d ()/-]{7,}")
_FEW = 20  # different values in a column of codes
_ENOUGH_ROWS = 8  # for it to mean something that no two of them are alike


def is_descriptive(title: str, cells: Sequence[Any], ids: Collection[str] = ()) -> bool:
    """`cells` are the filled ones, and `ids` those of the table's rows."""
    tokens, texts = words(title), list(map(text_of, cells))
    heading, numeric = " ".join(tokens), shapes.mostly(shapes.number, cells)
    if all(text == "-" or _CONTACT.fullmatch(text) for text in texts):
        return True
    if len(codes := set(texts)) <= _FEW and any(WITHDRAWN.fullmatch(key(code)) for code in codes):
        return False
    if all(map(shapes.flag, cells)):
        return bool(re.search(r"\b(paid|invoiced|printed)\b", heading))
    if "status" in tokens and all(_ROUTINE.fullmatch(key(text)) for text in texts):
        return True
    if _HISTORY.search(heading) and not numeric:
        return True
    if shapes.mostly(shapes.clock, cells) or shapes.mostly(shapes.clock_window, cells):
        return False
    if _FREE_TEXT.search(heading) or (_SUM.fullmatch(heading) and _is_money(heading, cells)):
        return True
    distinct = len(codes) >= 0.9 * len(texts)
    rest = [word for word in tokens if not _QUALIFIERS.fullmatch(word)]
    if all(_SUBJECT.fullmatch(word) or _REFERENCE.fullmatch(word) for word in rest):
        return any(map(_SUBJECT.fullmatch, rest)) or (distinct and bool(rest or not tokens))
    if texts == [str(number) for number in range(len(texts))] and len(texts) >= _ENOUGH_ROWS:
        return True
    prose = not any(shapes.number(text) or shapes.position(text) or ":" in text for text in texts)
    everywhere = len(texts) >= max(_ENOUGH_ROWS, 0.8 * len(ids))
    return prose and distinct and everywhere and not any(text in ids for text in texts)


def _is_money(heading: str, cells: Sequence[Any]) -> bool:
    """An "amount" of 3 may be goods, unlike one of 19.90."""
    cents = any(re.search(r"[.,]\d\d$", text_of(cell)) for cell in cells)
    return cents or "value" in heading or any(split_measure(cell)[1].money for cell in cells)
