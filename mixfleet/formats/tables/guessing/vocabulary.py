"""The other names of our columns. A column that has none needs no entry.

Names are in English, then from order exports, then in German, French, Spanish, Dutch, Italian and
Portuguese. Case, accents, spacing and small words such as "de" do not matter.
"""

from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Synonyms, Vocabulary
from mixfleet.formats.tables.strict.columns import FLEET_COLUMNS, RULE_COLUMNS, STOP_COLUMNS
from mixfleet.formats.tables.units import LENGTH, LOAD_KINDS, ROUTE, TIME
from mixfleet.instances.fields import Dimension

_PLACE = {
    "id": Synonyms(
        "stop_id customer_id location_id node_id cust_no customer_no customer_number "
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
    "depot": Synonyms(
        "is_depot",
        "ist_depot entrepôt almacén depósito magazijn",
        everyday=True,
        shape=lambda cell: shapes.is_ticked([cell]),
    ),
    "x": Synonyms("x_coord x_coordinate coord_x easting", "x_koordinate rechtswert"),
    "y": Synonyms("y_coord y_coordinate coord_y northing", "y_koordinate hochwert"),
    "lat": Synonyms(
        "latitude",
        "shipping_latitude shipping_lat delivery_latitude delivery_lat dropoff_latitude "
        "dropoff_lat drop_latitude destination_latitude dest_lat customer_latitude customer_lat "
        "address_latitude location_lat stop_lat gps_lat gps_latitude geo_lat "
        "breitengrad geografische_breite breite latitud breedtegraad breedte latitudine",
        shape=shapes.angle,
    ),
    "lon": Synonyms(
        "longitude lng long",
        "shipping_longitude shipping_lng shipping_lon delivery_longitude delivery_lng delivery_lon "
        "dropoff_longitude dropoff_lng dropoff_lon drop_longitude destination_longitude dest_lng "
        "dest_lon customer_longitude customer_lng customer_lon address_longitude location_lng "
        "location_lon stop_lon gps_lon gps_lng gps_longitude geo_lon geo_lng "
        "längengrad geografische_länge länge longitud lengtegraad lengte longitudine",
        shape=shapes.angle,
    ),
    "coordinates": Synonyms(
        likely="lat_lon lat_lng lat_long latitude_longitude coords coordinate gps gps_coordinates "
        "location position geolocation geo geometry geom wkt point koordinaten standort "
        "coordonnées coordonnées_gps coordenadas ubicación coördinaten locatie posizione "
        "localização",
        everyday=True,
        shape=shapes.position,
    ),
    "lon_lat": Synonyms("lng_lat long_lat longitude_latitude", shape=shapes.position),
}
_GOODS: dict[str, Synonyms | str] = {
    "order_type": Synonyms(
        likely="stop_type job_type task_type visit_type activity_type operation_type service_type "
        "delivery_type node_type location_type type task activity action operation direction kind "
        "p_d d_p pickup_delivery delivery_pickup delivery_collection del_col "
        "auftragsart auftragstyp vorgang typ art type_commande type_opération tipo_pedido "
        "tipo_operación tipo opdrachttype soort tipo_ordine"
    ),
    "demand": Synonyms(
        "demands quantity qty load weight:weight volume:volume pallets:pallets parcels:parcels "
        "order_size order_quantity",
        "delivery deliver delivery_quantity total_quantity lineitem_quantity item_quantity "
        "menge bedarf nachfrage liefermenge ladung gesamtgewicht:weight bruttogewicht:weight "
        "demande quantité qté charge demanda cantidad carga vraag hoeveelheid lading "
        "domanda quantità carico quantidade qtd procura poids_total:weight poids_brut:weight "
        "peso_total:weight peso_bruto:weight peso_totale:weight peso_lordo:weight",
        "amount units size items pieces anzahl stück aantal unidades pezzi",
        stems="_ total gross order shipment delivery cargo number_of no_of num anzahl nombre_de nb "
        "número_de aantal totaal",
        kinds=LOAD_KINDS,
    ),
    "pickup": Synonyms(
        likely="pickups pickup_quantity pickup_qty pickup_amount pickup_demand pickup_load collect "
        "collection returns return backhaul empties abholung abholmenge rücknahme leergut retoure "
        "collecte enlèvement ramasse reprise recogida ophalen retour ritiro recolha coleta",
        everyday=True,
    ),
    "pickup_from": Synonyms(likely="pickup_id pickup_stop collect_from abholung_bei ophalen_bij"),
    "vehicle": Synonyms("pinned_to pinned_vehicle pinned_driver"),
    "status": Synonyms(likely="delivery_status order_status stop_status"),
    "skills": Synonyms(
        likely="skill required_skills skills_required requires requirements vehicle_features "
        "fähigkeiten anforderungen qualifikation compétences habilidades requisitos vaardigheden "
        "vereisten competenze requisiti competências"
    ),
    "from_depot": Synonyms(
        likely="warehouse source_depot origin_depot loading_depot load_at ship_from source "
        "from_warehouse source_warehouse fulfilment_centre fulfillment_center lager ab_lager "
        "entrepôt_départ almacén_origen magazijn magazzino"
    ),
    "pickup_x": "collection_x origin_x",
    "pickup_y": "collection_y origin_y",
    "pickup_lat": Synonyms(
        "pickup_latitude",
        "collection_lat collection_latitude origin_lat origin_latitude from_lat from_latitude",
        shape=shapes.angle,
    ),
    "pickup_lon": Synonyms(
        "pickup_longitude pickup_lng pickup_long",
        "collection_lon collection_lng collection_longitude origin_lon origin_lng origin_longitude "
        "from_lon from_lng from_longitude",
        shape=shapes.angle,
    ),
    "pickup_service": "pickup_service_time pickup_duration",
    "pickup_earliest": Synonyms(
        likely="pickup_start pickup_after pickup_ready pickup_window_start"
    ),
    "pickup_latest": Synonyms(likely="pickup_end pickup_by pickup_before pickup_window_end"),
    "pickup_window": Synonyms(likely="pickup_time_window pickup_slot collection_window"),
    "group": Synonyms(likely="alternative_group alternatives one_of"),
    "prize": Synonyms(
        likely="skip_cost skip_penalty drop_penalty unserved_penalty outsourcing_cost"
    ),
    "priority": Synonyms(
        likely="prio priorität priorité prioridad prioriteit priorità prioridade",
        everyday=True,
        shape=shapes.count,
    ),
}
_TIMES: dict[str, Synonyms | str] = {
    "service": Synonyms(
        "service_time service_duration duration stop_time unloading_time dwell_time",
        "stop_duration time_at_stop time_on_site visit_duration job_duration handling_time "
        "unload_time unloading dwell servicezeit servicedauer standzeit entladezeit abladezeit "
        "aufenthalt dauer temps_service durée_service temps_arrêt temps_déchargement durée "
        "tiempo_servicio tiempo_descarga servicio duración servicetijd lostijd stoptijd duur "
        "tempo_servizio tempo_scarico servizio sosta durata tempo_serviço tempo_atendimento "
        "tempo_descarga serviço duração",
    ),
    "earliest": Synonyms(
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
    ),
    "latest": Synonyms(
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
    ),
    "window": Synonyms(
        "time_window delivery_window time_slot opening_hours",
        "windows time_windows slot delivery_slot delivery_time delivery_hours tw "
        "zeitfenster lieferfenster lieferzeit öffnungszeiten créneau créneau_horaire plage_horaire "
        "fenêtre horaires ventana ventana_horaria franja franja_horaria horario tijdvenster "
        "venstertijd venstertijden openingstijden finestra finestra_oraria fascia_oraria orario "
        "janela janela_horária janela_tempo janela_entrega",
    ),
    "release": Synonyms(
        "release_time",
        "release_date released goods_ready bereitstellung freigabe mise_à_disposition "
        "liberación vrijgave rilascio liberação",
        everyday=True,
    ),
    "setup": Synonyms("setup_time setup_duration", "parking_time rüstzeit", everyday=True),
    "service_by_type": "service_per_type",
    "setup_by_type": "setup_per_type",
    "early_penalty": "penalty_early earliness_penalty early_cost",
    "late_penalty": Synonyms(
        "penalty_late lateness_penalty late_cost",
        "verspätungskosten pénalité_retard penalización_retraso penale_ritardo multa_atraso",
    ),
}
STOPS = Vocabulary(_PLACE | _GOODS | _TIMES, STOP_COLUMNS | {"order_type": Dimension.NAME}, "stops")


_COST = "_ cost costs rate kosten preis coût coûts tarif coste costo tarifa tarief tariffa custo"
_MOST = "max maximum maximal maximale limit máximo máx maximaal massimo"

_IDENTITY = {
    "name": Synonyms(
        "vehicle_type type vehicle_name type_name vehicle id vehicle_id kind model",
        likely="type_id class category fahrzeugtyp typ fahrzeugart type_véhicule tipo_vehículo "
        "voertuigtype soort tipo_veicolo tipo_veículo tipo fahrzeug véhicule vehículo voertuig "
        "veicolo mezzo veículo viatura truck van bezeichnung nom nombre naam nome modell modèle "
        "modelo modello",
    ),
    "plate": Synonyms(
        likely="registration reg reg_no registration_number license_plate licence_plate "
        "number_plate plate_number vrn kennzeichen kfz_kennzeichen immatriculation plaque "
        "matrícula placa patente kenteken nummerplaat targa vehicle_no vehicle_number fleet_number "
        "fleet_no unit_number truck_id van_id vin fahrzeug_id fahrzeugnummer id_véhicule "
        "id_vehículo voertuig_id wagennummer id_veicolo id_veículo"
    ),
    "driver": Synonyms(
        likely="driver_name driver_id fahrer chauffeur conducteur conductor chófer bestuurder "
        "autista conducente motorista condutor",
        everyday=True,
        shape=lambda cell: not (shapes.flag(cell) or shapes.number(cell)),
    ),
    "count": Synonyms(
        "number quantity qty available num_available vehicles number_of_vehicles num_vehicles "
        "vehicle_count",
        "units fleet_size max_vehicles anzahl stück verfügbar nombre nb nombre_véhicules quantité "
        "cantidad número unidades disponibles aantal quantità quantidade qtd",
    ),
    "in_service": Synonyms(
        likely="available availability active enabled verfügbar aktiv disponible actif activo "
        "beschikbaar actief disponibile attivo disponível ativo",
        everyday=True,
    ),
}
_COSTS: dict[str, Synonyms | str] = {
    "fixed_cost": Synonyms(
        "fixed fixed_costs cost_per_day daily_cost cost_per_vehicle vehicle_cost",
        "fixkosten fixe_kosten tagessatz grundkosten coût_fixe coûts_fixes frais_fixes coste_fijo "
        "costo_fijo costes_fijos vaste_kosten dagtarief costo_fisso costi_fissi custo_fixo",
        stems=_COST,
        kinds=(ROUTE,),
    ),
    "distance_cost": Synonyms(
        "cost_per_distance variable_cost unit_distance_cost",
        "running_cost mileage_rate:/mi kilometerkosten:/km kilometersatz:/km variable_kosten "
        "coût_variable coste_variable costo_variable kilometertarief:/km variabele_kosten "
        "costo_variabile costo_chilometrico:/km custo_variável",
        stems=_COST,
        kinds=(LENGTH,),
    ),
    "time_cost": Synonyms(
        "cost_per_time duration_cost unit_duration_cost",
        "wage driver_wage stundenlohn:/h stundensatz:/h zeitkosten taux_horaire:/h uurloon:/h "
        "uurtarief:/h uurkosten:/h tariffa_oraria:/h",
        stems=f"{_COST} driver_cost driver_rate labour_cost labor_cost pay lohn salaire salario",
        kinds=(TIME,),
    ),
    "driving_cost": "driving_time_cost",
    "overtime_cost": Synonyms("overtime_surcharge overtime_premium unit_overtime_cost"),
    "own_cost": Synonyms("ownership_cost owning_cost", "lease_cost leasing"),
    "hire_cost": Synonyms(
        "hiring_cost", "rental_cost mietkosten coût_location alquiler huur noleggio"
    ),
}
_LIMITS = {
    "capacity": Synonyms(
        "cap max_load payload vehicle_capacity load_capacity max_weight:weight",
        "max_capacity max_payload carrying_capacity kapazität nutzlast zuladung ladekapazität "
        "ladevolumen:volume capacité charge_utile charge_max capacidad carga_útil carga_máxima "
        "capaciteit laadvermogen laadvolume:volume capacità portata capacidade poids_max:weight "
        "peso_máximo:weight peso_max:weight peso_massimo:weight",
        stems=f"_ {_MOST} cargo load number_of spaces space positions slots places spots",
        kinds=LOAD_KINDS,
    ),
    "max_duration": Synonyms(
        "maximum_duration max_time max_route_duration max_route_time max_shift shift shift_length "
        "shift_duration duration_limit",
        "max_working_time max_work_time working_time working_hours:h max_working_hours:h max_dauer "
        "maximale_dauer max_arbeitszeit arbeitszeit schichtlänge schichtdauer durée_max "
        "durée_maximale temps_travail duración_máxima duración_max jornada jornada_máxima max_duur "
        "maximale_duur werktijd durata_massima durata_max duração_máxima",
        stems=_MOST,
        kinds=(TIME,),
    ),
    "max_distance": Synonyms(
        "maximum_distance distance_limit max_route_distance",
        "range max_range reichweite max_strecke max_distanz max_entfernung autonomie distance_max "
        "distance_maximale autonomía distancia_máxima distancia_max actieradius max_afstand "
        "maximale_afstand distanza_massima distanza_max",
        stems=_MOST,
        kinds=(LENGTH,),
    ),
    "max_stops": Synonyms(
        "maximum_stops stop_limit",
        "max_orders max_tasks max_jobs max_visits max_drops max_deliveries max_customers "
        "max_number_stops max_stopps max_kunden arrêts_max max_arrêts max_paradas paradas_máximas "
        "max_fermate fermate_massime max_paragens",
    ),
    "max_driving": Synonyms(
        "max_driving_time driving_limit",
        "max_drive_time max_travel_time max_lenkzeit lenkzeit max_fahrzeit conduite_max "
        "temps_conduite conducción_máxima max_rijtijd rijtijd guida_massima condução_máxima",
    ),
    "skills": Synonyms(
        likely="skill capabilities features vehicle_features equipment fähigkeiten ausstattung "
        "qualifikation compétences équipement habilidades equipamiento vaardigheden uitrusting "
        "competenze dotazioni competências equipamento"
    ),
}
_WORK: dict[str, Synonyms | str] = {
    "shift_start": Synonyms(
        likely="start start_time shift_from work_start available_from earliest earliest_start "
        "earliest_departure departure time_from from tw_start schichtbeginn arbeitsbeginn "
        "startzeit beginn von début heure_début début_service heure_départ départ inicio "
        "hora_inicio inicio_turno desde starttijd begintijd begin_dienst inizio ora_inizio "
        "inizio_turno dalle",
        shape=shapes.padded_clock,
    ),
    "shift_end": Synonyms(
        likely="end end_time shift_to work_end available_until available_to latest latest_return "
        "latest_finish finish return return_to_depot back_by "
        "time_to to until tw_end schichtende arbeitsende endzeit ende "
        "bis fin heure_fin fin_service heure_retour retour hora_fin fin_turno hasta eindtijd "
        "einde_dienst fine ora_fine fine_turno alle fim hora_fim fim_turno",
        shape=shapes.padded_clock,
    ),
    "shift_window": Synonyms(
        likely="shift shift_time shift_times working_hours working_time hours availability "
        "available window time_window schicht arbeitszeit horaires turno horario jornada dienst "
        "werktijd werktijden orario"
    ),
    "depot": Synonyms(
        likely="depot_id home_depot base lager heimatdepot entrepôt almacén depósito standplaats "
        "armazém"
    ),
    "start": Synonyms(
        likely="start_depot start_location start_id startort startdepot dépôt_départ"
    ),
    "end": Synonyms(likely="end_depot end_location end_id zielort enddepot dépôt_arrivée"),
    "return_to_depot": Synonyms(
        likely="returns_to_depot return_to_base return_to_start return_home back_to_depot return "
        "returns round_trip end_at_depot must_return rückkehr rückkehr_depot retour retour_dépôt "
        "regreso vuelve terugkeer ritorno retorno",
        everyday=True,
        shape=lambda cell: shapes.is_ticked([cell]),
    ),
    "x": Synonyms("x_coord", "start_x home_x"),
    "y": Synonyms("y_coord", "start_y home_y"),
    "lat": Synonyms(
        "latitude", "start_lat start_latitude home_lat home_latitude", shape=shapes.angle
    ),
    "lon": Synonyms(
        "longitude lng",
        "start_lon start_lng start_longitude home_lon home_lng home_longitude",
        shape=shapes.angle,
    ),
    "reload_at": Synonyms("reload_depots", "reload_depot load_at unload_at tip"),
    "starts_empty": "start_empty leaves_empty",
    "ends_empty": "end_empty returns_empty",
    "overtime_after": "overtime_from overtime_threshold",
    "profile": Synonyms(likely="routing_profile vehicle_profile"),
    "speed": Synonyms(
        "average_speed",
        "avg_speed geschwindigkeit durchschnittsgeschwindigkeit vitesse vitesse_moyenne velocidad "
        "velocidad_media snelheid gemiddelde_snelheid velocità velocità_media velocidade "
        "velocidade_média",
        stems="_",
        kinds=("speed",),
    ),
    "max_trips": Synonyms(
        "maximum_trips",
        "trips_per_day max_touren max_fahrten rotations_max max_viajes max_ritten "
        "max_viaggi max_viagens",
    ),
    "reload_time": Synonyms(
        "reload_duration reloading_time",
        "reload turnaround turnaround_time nachladezeit temps_rechargement tiempo_recarga "
        "herlaadtijd tempo_ricarico tempo_recarga",
    ),
    "break": Synonyms(
        "break_duration break_length",
        "lunch lunch_break lunch_duration lunch_length lunch_time break_time "
        "pause pausendauer durée_pause descanso pausa pauze intervalo",
        everyday=True,
    ),
    "break_window": Synonyms(
        likely="break_windows lunch_window pausenfenster créneau_pause ventana_descanso "
        "pauzevenster finestra_pausa janela_pausa"
    ),
    "break_after": Synonyms(likely="lunch_after break_due_after pause_nach"),
    "break_earliest": Synonyms(
        likely="lunch_earliest earliest_break earliest_lunch pause_frühestens"
    ),
    "break_latest": Synonyms(likely="lunch_latest latest_break latest_lunch pause_spätestens"),
    "break_start": Synonyms(
        likely="break_start_time break_from lunch_start lunch_start_time lunch_from pause_von "
        "pausenbeginn début_pause inicio_descanso inicio_pausa pauze_van inizio_pausa",
        everyday=True,
    ),
    "break_end": Synonyms(
        likely="break_end_time break_to break_until break_finish lunch_end lunch_end_time lunch_to "
        "lunch_until lunch_finish pause_bis pausenende fin_pause fin_descanso pauze_tot fine_pausa "
        "fim_pausa",
        everyday=True,
    ),
    "break_period": Synonyms(
        likely="break break_time lunch lunch_break lunch_time pause descanso pausa pauze",
        shape=shapes.clock_window,
    ),
    "detour": Synonyms("detour_factor", "umwegfaktor"),
}
FLEET = Vocabulary(_IDENTITY | _COSTS | _LIMITS | _WORK, FLEET_COLUMNS, "fleet")

_DEPOT_COLUMNS = {
    **{
        name: STOP_COLUMNS[name]
        for name in (*_PLACE, "earliest", "latest", "window")
        if name != "depot"
    },
    "reload_time": FLEET_COLUMNS["reload_time"],
}
_DEPOTS = {name: STOPS.fields[name] for name in _DEPOT_COLUMNS if name in STOPS.fields} | {
    "id": Synonyms(
        "depot depot_id depot_name depot_code warehouse warehouse_id warehouse_name hub base name",
        "site site_id site_name location location_id code lager standort nom entrepôt nombre "
        "almacén depósito naam magazijn nome magazzino armazém",
    ),
    "reload_time": Synonyms("reload_duration reloading_time", "reload turnaround turnaround_time"),
}
DEPOTS = Vocabulary(_DEPOTS, _DEPOT_COLUMNS, "depots")


_RULES = {
    "rule": "name rule_name regel règle regla regola regra",
    "quantity": "measure größe grandeur magnitud grootheid grandezza grandeza",
    "vehicle_type": "type vehicle fahrzeugtyp type_véhicule voertuigtype tipo",
    "weight": "factor coefficient faktor facteur fattore fator",
    "at_least": "min minimum mindestens au_moins mínimo minimaal",
    "at_most": "max maximum limit höchstens au_plus máximo massimo",
}
RULES = Vocabulary(_RULES, RULE_COLUMNS, "rules")


ARCS = Vocabulary(
    {
        "from": "origin source start from_id origin_id source_id start_id from_stop from_node "
        "from_location from_name src input_id i von quelle de origine départ origen desde van da "
        "origem",
        "to": "destination target end to_id destination_id target_id end_id to_stop to_node "
        "to_location to_name dst dest dest_id j nach ziel à vers arrivée destino hasta naar "
        "bestemming destinazione para",
        "distances": Synonyms(
            "distance dist length travel_distance driving_distance road_distance "
            "total_distance entfernung distanz strecke distancia afstand distanza km:km kms:km "
            "kilometres:km kilometers:km kilometer:km metres:m meters:m meter:m m:m miles:mi mi:mi",
            shape=shapes.number,
        ),
        "durations": Synonyms(
            "duration time travel_time driving_time drive_time total_time dauer fahrzeit "
            "zeit durée temps duración tiempo duur reistijd tijd durata tempo duração minutes:min "
            "min:min mins:min minuten:min minutos:min minuti:min seconds:s secs:s sec:s s:s "
            "sekunden:s hours:h h:h",
            shape=shapes.span,
        ),
    }
)
