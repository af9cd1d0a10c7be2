"""The headings of a table with a row for each arc."""

from mixfleet.formats.tables import shapes
from mixfleet.formats.tables.headings import Field, Vocabulary

ARCS = Vocabulary(
    {
        "from": "origin source start from_id origin_id source_id start_id from_stop from_node "
        "from_location from_name src input_id i von quelle de origine départ origen desde van da "
        "origem",
        "to": "destination target end to_id destination_id target_id end_id to_stop to_node "
        "to_location to_name dst dest dest_id j nach ziel à vers arrivée destino hasta naar "
        "bestemming destinazione para",
        "distances": Field(
            shapes.number,
            "distance dist length travel_distance driving_distance road_distance "
            "total_distance entfernung distanz strecke distancia afstand distanza km:km kms:km "
            "kilometres:km kilometers:km kilometer:km metres:m meters:m meter:m m:m miles:mi mi:mi",
        ),
        "durations": Field(
            shapes.span,
            "duration time travel_time driving_time drive_time total_time dauer fahrzeit "
            "zeit durée temps duración tiempo duur reistijd tijd durata tempo duração minutes:min "
            "min:min mins:min minuten:min minutos:min minuti:min seconds:s secs:s sec:s s:s "
            "sekunden:s hours:h h:h",
        ),
    }
)
