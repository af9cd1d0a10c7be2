"""What a stop's `status` reports, under the words that order systems use."""

from typing import Literal

ONLY_FOR_REPLAN = "is ignored except by replan"
"""In the reader's warning about withdrawn orders, which a replan leaves out."""

Report = Literal["done", "failed", "cancelled", "pending"]

_WORDS: dict[Report, str] = {
    "done": "done delivered completed complete served collected finished erledigt zugestellt "
    "geliefert livré entregado afgeleverd consegnato entregue",
    "failed": "failed missed refused undelivered fehlgeschlagen échec fallido mislukt fallito "
    "falhou",
    "cancelled": "cancelled canceled storniert annulé annulée cancelado geannuleerd annullato",
    "pending": "pending open offen pendiente pendente",
}
_REPORTS = {word: report for report, words in _WORDS.items() for word in words.split()}


def reported(status: str | None) -> Report | None:
    """None for an empty or unknown status, which reports nothing."""
    return _REPORTS.get((status or "").strip().casefold())
