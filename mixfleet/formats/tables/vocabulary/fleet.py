"""The headings of the table of vehicles."""

from mixfleet.formats.tables import shapes
from mixfleet.formats.tables.headings import Field, Vocabulary
from mixfleet.formats.tables.units.measures import LENGTH, LOAD_KINDS, ROUTE, TIME

_COST = "_ cost costs rate kosten preis coût coûts tarif coste costo tarifa tarief tariffa custo"
_MOST = "max maximum maximal maximale limit máximo máx maximaal massimo"

_IDENTITY = {
    "name": Field(
        usual="vehicle_type type vehicle_name type_name vehicle id vehicle_id kind model",
        likely="type_id class category fahrzeugtyp typ fahrzeugart type_véhicule tipo_vehículo "
        "voertuigtype soort tipo_veicolo tipo_veículo tipo fahrzeug véhicule vehículo voertuig "
        "veicolo mezzo veículo viatura truck van bezeichnung nom nombre naam nome modell modèle "
        "modelo modello",
    ),
    "plate": Field(
        likely="registration reg reg_no registration_number license_plate licence_plate "
        "number_plate plate_number vrn kennzeichen kfz_kennzeichen immatriculation plaque "
        "matrícula placa patente kenteken nummerplaat targa vehicle_no vehicle_number fleet_number "
        "fleet_no unit_number truck_id van_id vin fahrzeug_id fahrzeugnummer id_véhicule "
        "id_vehículo voertuig_id wagennummer id_veicolo id_veículo"
    ),
    "driver": Field(
        lambda cell: not (shapes.flag(cell) or shapes.number(cell)),
        likely="driver_name driver_id fahrer chauffeur conducteur conductor chófer bestuurder "
        "autista conducente motorista condutor",
        everyday=True,
    ),
    "vehicle_names": Field(),
    "count": Field(
        shapes.count,
        "number quantity qty available num_available vehicles number_of_vehicles num_vehicles "
        "vehicle_count",
        "units fleet_size max_vehicles anzahl stück verfügbar nombre nb nombre_véhicules quantité "
        "cantidad número unidades disponibles aantal quantità quantidade qtd",
    ),
    "in_service": Field(
        shapes.flag,
        likely="available availability active enabled verfügbar aktiv disponible actif activo "
        "beschikbaar actief disponibile attivo disponível ativo",
        everyday=True,
    ),
}
_COSTS = {
    "fixed_cost": Field(
        shapes.number,
        "fixed fixed_costs cost_per_day daily_cost cost_per_vehicle vehicle_cost",
        "fixkosten fixe_kosten tagessatz grundkosten coût_fixe coûts_fixes frais_fixes coste_fijo "
        "costo_fijo costes_fijos vaste_kosten dagtarief costo_fisso costi_fissi custo_fixo",
        stems=_COST,
        kinds=(ROUTE,),
    ),
    "distance_cost": Field(
        shapes.number,
        "cost_per_distance variable_cost unit_distance_cost",
        "running_cost mileage_rate:/mi kilometerkosten:/km kilometersatz:/km variable_kosten "
        "coût_variable coste_variable costo_variable kilometertarief:/km variabele_kosten "
        "costo_variabile costo_chilometrico:/km custo_variável",
        stems=_COST,
        kinds=(LENGTH,),
    ),
    "time_cost": Field(
        shapes.number,
        "cost_per_time duration_cost unit_duration_cost",
        "wage driver_wage stundenlohn:/h stundensatz:/h zeitkosten taux_horaire:/h uurloon:/h "
        "uurtarief:/h uurkosten:/h tariffa_oraria:/h",
        stems=f"{_COST} driver_cost driver_rate labour_cost labor_cost pay lohn salaire salario",
        kinds=(TIME,),
    ),
    "driving_cost": Field(shapes.number, "driving_time_cost"),
    "own_cost": Field(shapes.number, "ownership_cost owning_cost", "lease_cost leasing"),
    "hire_cost": Field(
        shapes.number, "hiring_cost", "rental_cost mietkosten coût_location alquiler huur noleggio"
    ),
}
_LIMITS = {
    "capacity": Field(
        shapes.number,
        "cap max_load payload vehicle_capacity load_capacity max_weight:weight",
        "max_capacity max_payload carrying_capacity kapazität nutzlast zuladung ladekapazität "
        "ladevolumen:volume capacité charge_utile charge_max capacidad carga_útil carga_máxima "
        "capaciteit laadvermogen laadvolume:volume capacità portata capacidade poids_max:weight "
        "peso_máximo:weight peso_max:weight peso_massimo:weight",
        stems=f"_ {_MOST} cargo load number_of",
        kinds=LOAD_KINDS,
        load=True,
    ),
    "max_duration": Field(
        shapes.span,
        "maximum_duration max_time max_route_duration max_route_time max_shift shift shift_length "
        "shift_duration duration_limit",
        "max_working_time max_work_time working_time working_hours:h max_working_hours:h max_dauer "
        "maximale_dauer max_arbeitszeit arbeitszeit schichtlänge schichtdauer durée_max "
        "durée_maximale temps_travail duración_máxima duración_max jornada jornada_máxima max_duur "
        "maximale_duur werktijd durata_massima durata_max duração_máxima",
        stems=_MOST,
        kinds=(TIME,),
    ),
    "max_distance": Field(
        shapes.number,
        "maximum_distance distance_limit max_route_distance",
        "range max_range reichweite max_strecke max_distanz max_entfernung autonomie distance_max "
        "distance_maximale autonomía distancia_máxima distancia_max actieradius max_afstand "
        "maximale_afstand distanza_massima distanza_max",
        stems=_MOST,
        kinds=(LENGTH,),
    ),
    "max_stops": Field(
        shapes.count,
        "maximum_stops stop_limit",
        "max_orders max_tasks max_jobs max_visits max_drops max_deliveries max_customers "
        "max_number_stops max_stopps max_kunden arrêts_max max_arrêts max_paradas paradas_máximas "
        "max_fermate fermate_massime max_paragens",
    ),
    "max_driving": Field(
        shapes.span,
        "max_driving_time driving_limit",
        "max_drive_time max_travel_time max_lenkzeit lenkzeit max_fahrzeit conduite_max "
        "temps_conduite conducción_máxima max_rijtijd rijtijd guida_massima condução_máxima",
    ),
    "skills": Field(
        likely="skill capabilities features vehicle_features equipment fähigkeiten ausstattung "
        "qualifikation compétences équipement habilidades equipamiento vaardigheden uitrusting "
        "competenze dotazioni competências equipamento",
        numbered=True,
    ),
}
_WORK = {
    "shift_start": Field(
        shapes.padded_clock,
        likely="start start_time shift_from work_start available_from earliest earliest_start "
        "earliest_departure departure time_from from tw_start schichtbeginn arbeitsbeginn "
        "startzeit beginn von début heure_début début_service heure_départ départ inicio "
        "hora_inicio inicio_turno desde starttijd begintijd begin_dienst inizio ora_inizio "
        "inizio_turno dalle",
    ),
    "shift_end": Field(
        shapes.padded_clock,
        likely="end end_time shift_to work_end available_until available_to latest latest_return "
        "latest_finish finish return time_to to until tw_end schichtende arbeitsende endzeit ende "
        "bis fin heure_fin fin_service heure_retour retour hora_fin fin_turno hasta eindtijd "
        "einde_dienst fine ora_fine fine_turno alle fim hora_fim fim_turno",
    ),
    "shift_window": Field(
        shapes.window,
        likely="shift shift_time shift_times working_hours working_time hours availability "
        "available window time_window schicht arbeitszeit horaires turno horario jornada dienst "
        "werktijd werktijden orario",
    ),
    "depot": Field(
        likely="depot_id home_depot base lager heimatdepot entrepôt almacén depósito standplaats "
        "armazém"
    ),
    "start": Field(likely="start_depot start_location start_id startort startdepot dépôt_départ"),
    "end": Field(likely="end_depot end_location end_id zielort enddepot dépôt_arrivée"),
    "profile": Field(likely="routing_profile vehicle_profile"),
    "speed": Field(
        shapes.number,
        "average_speed",
        "avg_speed geschwindigkeit durchschnittsgeschwindigkeit vitesse vitesse_moyenne velocidad "
        "velocidad_media snelheid gemiddelde_snelheid velocità velocità_media velocidade "
        "velocidade_média",
        stems="_",
        kinds=("speed",),
    ),
    "own_speed": Field(shapes.number),
    "max_trips": Field(
        shapes.count,
        "maximum_trips",
        "trips_per_day max_touren max_fahrten rotations_max max_viajes max_ritten "
        "max_viaggi max_viagens",
    ),
    "reload_time": Field(
        shapes.span,
        "reload_duration reloading_time",
        "reload turnaround turnaround_time nachladezeit temps_rechargement tiempo_recarga "
        "herlaadtijd tempo_ricarico tempo_recarga",
    ),
    "break": Field(
        shapes.span,
        "break_duration break_length",
        "lunch lunch_break pause pausendauer durée_pause descanso pausa pauze intervalo",
        everyday=True,
        numbered=True,
    ),
    "break_window": Field(
        shapes.window,
        likely="lunch_window pausenfenster créneau_pause ventana_descanso pauzevenster "
        "finestra_pausa janela_pausa",
        numbered=True,
    ),
    "break_earliest": Field(shapes.moment, numbered=True),
    "break_latest": Field(shapes.moment, numbered=True),
}
_SETTINGS = {
    **dict.fromkeys(("objective", "rounding", "paid_service", "clock"), Field()),
    **dict.fromkeys(("backhauls", "time_unit"), Field()),
    "detour": Field(shapes.number, "detour_factor", "umwegfaktor"),
}
FLEET = Vocabulary(_IDENTITY | _COSTS | _LIMITS | _WORK | _SETTINGS)
