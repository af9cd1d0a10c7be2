"""The headings of the table of stops."""

from mixfleet.formats.tables import shapes
from mixfleet.formats.tables.headings import Field, Vocabulary
from mixfleet.formats.tables.units.measures import LOAD_KINDS

_PLACE = {
    "id": Field(
        usual="stop_id customer_id location_id node_id cust_no customer_no customer_number "
        "order_id stop node name customer stop_name customer_name client location",
        likely="order_no order_number order_nr order_ref order job_id job task_id visit_id "
        "delivery_id shipment_id tracking_number reference ref external_id "
        "auftrag auftragsnummer auftragsnr bestellnummer kundennummer kundennr kunde kundenname "
        "commande n_commande no_commande numéro_commande identifiant code_client nom_client nom "
        "pedido n_pedido número_pedido código cliente nombre_cliente nombre parada "
        "ordernummer ordernr klantnummer klant klantnaam naam "
        "ordine numero_ordine codice codice_cliente ragione_sociale encomenda nome "
        "recipient recipient_name consignee company shipping_name ship_to_name location_name site "
        "store empfänger firma standort destinataire destinatario ontvanger arrêt fermata",
    ),
    "depot": Field(shapes.flag, "is_depot", "ist_depot entrepôt almacén depósito magazijn"),
    "x": Field(shapes.number, "x_coord x_coordinate coord_x easting", "x_koordinate rechtswert"),
    "y": Field(shapes.number, "y_coord y_coordinate coord_y northing", "y_koordinate hochwert"),
    "lat": Field(
        shapes.angle,
        "latitude",
        "shipping_latitude shipping_lat delivery_latitude delivery_lat dropoff_latitude "
        "dropoff_lat drop_latitude destination_latitude dest_lat customer_latitude customer_lat "
        "address_latitude location_lat stop_lat gps_lat gps_latitude geo_lat "
        "breitengrad geografische_breite breite latitud breedtegraad breedte latitudine",
    ),
    "lon": Field(
        shapes.angle,
        "longitude lng long",
        "shipping_longitude shipping_lng shipping_lon delivery_longitude delivery_lng delivery_lon "
        "dropoff_longitude dropoff_lng dropoff_lon drop_longitude destination_longitude dest_lng "
        "dest_lon customer_longitude customer_lng customer_lon address_longitude location_lng "
        "location_lon stop_lon gps_lon gps_lng gps_longitude geo_lon geo_lng "
        "längengrad geografische_länge länge longitud lengtegraad lengte longitudine",
    ),
    "coordinates": Field(
        shapes.position,
        likely="lat_lon lat_lng lat_long latitude_longitude coords coordinate gps gps_coordinates "
        "location position geolocation geo geometry geom wkt point koordinaten standort "
        "coordonnées coordonnées_gps coordenadas ubicación coördinaten locatie posizione "
        "localização",
        everyday=True,
    ),
    "lon_lat": Field(shapes.position, "lng_lat long_lat longitude_latitude"),
}
_GOODS = {
    "demand": Field(
        shapes.number,
        "demands quantity qty load weight:weight volume:volume pallets:pallets parcels:parcels "
        "order_size order_quantity",
        "delivery delivery_quantity total_quantity lineitem_quantity item_quantity "
        "menge bedarf nachfrage liefermenge ladung gesamtgewicht:weight bruttogewicht:weight "
        "demande quantité qté charge demanda cantidad carga vraag hoeveelheid lading "
        "domanda quantità carico quantidade qtd procura poids_total:weight poids_brut:weight "
        "peso_total:weight peso_bruto:weight peso_totale:weight peso_lordo:weight",
        "amount units size items pieces anzahl stück aantal unidades pezzi",
        stems="_ total gross order shipment delivery cargo number_of no_of num anzahl nombre_de nb "
        "número_de aantal totaal",
        kinds=LOAD_KINDS,
        load=True,
    ),
    "pickup": Field(
        shapes.number,
        likely="pickups pickup_quantity pickup_qty pickup_amount pickup_demand pickup_load collect "
        "collection returns return backhaul empties abholung abholmenge rücknahme leergut retoure "
        "collecte enlèvement ramasse reprise recogida ophalen retour ritiro recolha coleta",
        everyday=True,
        load=True,
    ),
    "pickup_from": Field(likely="pickup_id pickup_stop collect_from abholung_bei ophalen_bij"),
    "skills": Field(
        likely="skill required_skills skills_required requires requirements vehicle_features "
        "fähigkeiten anforderungen qualifikation compétences habilidades requisitos vaardigheden "
        "vereisten competenze requisiti competências",
        numbered=True,
    ),
    "prize": Field(
        shapes.number,
        likely="skip_cost skip_penalty drop_penalty unserved_penalty outsourcing_cost",
    ),
    "priority": Field(
        shapes.count,
        likely="prio priorität priorité prioridad prioriteit priorità prioridade",
        everyday=True,
    ),
}
_TIMES = {
    "service": Field(
        shapes.span,
        "service_time service_duration duration stop_time unloading_time dwell_time",
        "stop_duration time_at_stop time_on_site visit_duration job_duration handling_time "
        "unload_time unloading dwell servicezeit servicedauer standzeit entladezeit abladezeit "
        "aufenthalt dauer temps_service durée_service temps_arrêt temps_déchargement durée "
        "tiempo_servicio tiempo_descarga servicio duración servicetijd lostijd stoptijd duur "
        "tempo_servizio tempo_scarico servizio sosta durata tempo_serviço tempo_atendimento "
        "tempo_descarga serviço duração",
    ),
    "earliest": Field(
        shapes.moment,
        "earliest_time earliest_start earliest_arrival ready ready_time open opens opening "
        "opening_time open_time window_start window_from window_open time_window_start tw_start "
        "tw_early tw_open start start_time from time_from not_before",
        "deliver_after deliver_from delivery_from delivery_start delivery_window_start "
        "earliest_delivery earliest_delivery_time complete_after arrive_after after slot_start "
        "tw_from time_window_from from_time open_from available_from "
        "von ab frühestens früheste_ankunft zeitfenster_von zeitfenster_beginn lieferung_ab "
        "lieferzeit_von uhrzeit_von beginn öffnung startzeit "
        "début heure_début début_créneau au_plus_tôt ouverture heure_ouverture de "
        "desde hora_desde inicio hora_inicio inicio_ventana ventana_inicio apertura hora_apertura "
        "van vanaf vroegst begintijd starttijd tijdvenster_van venster_van "
        "dalle da inizio ora_inizio orario_inizio abertura janela_início início_janela",
        numbered=True,
    ),
    "latest": Field(
        shapes.moment,
        "latest_time latest_start latest_arrival due due_time due_date deadline close closes "
        "closing closing_time close_time window_end window_to window_close time_window_end tw_end "
        "tw_late tw_close end end_time to time_to until not_after",
        "deliver_by deliver_before deliver_until delivery_by delivery_to delivery_end "
        "delivery_window_end delivery_deadline latest_delivery latest_delivery_time "
        "complete_before arrive_by arrive_before before due_by slot_end tw_to time_window_to "
        "to_time open_until open_to available_until available_to "
        "bis spätestens späteste_ankunft zeitfenster_bis zeitfenster_ende lieferung_bis "
        "lieferzeit_bis uhrzeit_bis ende schließung endzeit "
        "fin heure_fin fin_créneau au_plus_tard fermeture heure_fermeture heure_limite à "
        "hasta hora_hasta hora_fin fin_ventana ventana_fin cierre hora_cierre hora_límite "
        "tot uiterlijk laatst eindtijd tijdvenster_tot venster_tot "
        "alle entro fine ora_fine orario_fine chiusura até fim hora_fim fecho fechamento "
        "janela_fim fim_janela",
        numbered=True,
    ),
    "window": Field(
        shapes.window,
        "time_window delivery_window time_slot opening_hours",
        "windows time_windows slot delivery_slot delivery_time delivery_hours tw "
        "zeitfenster lieferfenster lieferzeit öffnungszeiten créneau créneau_horaire plage_horaire "
        "fenêtre horaires ventana ventana_horaria franja franja_horaria horario tijdvenster "
        "venstertijd venstertijden openingstijden finestra finestra_oraria fascia_oraria orario "
        "janela janela_horária janela_tempo janela_entrega",
        numbered=True,
    ),
    "release": Field(
        shapes.moment,
        "release_time",
        "release_date released goods_ready bereitstellung freigabe mise_à_disposition "
        "liberación vrijgave rilascio liberação",
        everyday=True,
    ),
    "early_penalty": Field(shapes.number, "penalty_early earliness_penalty early_cost"),
    "late_penalty": Field(
        shapes.number,
        "penalty_late lateness_penalty late_cost",
        "verspätungskosten pénalité_retard penalización_retraso penale_ritardo multa_atraso",
    ),
}
STOPS = Vocabulary(_PLACE | _GOODS | _TIMES)
