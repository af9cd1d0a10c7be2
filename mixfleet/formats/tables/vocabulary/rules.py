"""The headings of the table of rules."""

from mixfleet.formats.tables import shapes
from mixfleet.formats.tables.headings import Field, Vocabulary

RULES = Vocabulary(
    {
        "rule": Field(usual="name rule_name regel règle regla regola regra"),
        "quantity": Field(usual="measure größe grandeur magnitud grootheid grandezza grandeza"),
        "vehicle_type": Field(usual="type vehicle fahrzeugtyp type_véhicule voertuigtype tipo"),
        "weight": Field(shapes.number, "factor coefficient faktor facteur fattore fator"),
        "at_least": Field(shapes.number, "min minimum mindestens au_moins mínimo minimaal"),
        "at_most": Field(shapes.number, "max maximum limit höchstens au_plus máximo massimo"),
    }
)
