"""One small, invented file in each format."""

from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"

SOLOMON = """\
Tiny é

VEHICLE
NUMBER     CAPACITY
  3         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0       0        0          0          0        230          0
    1       3        4         10.5       20         40         10
    2       1.5     -2         30          0        200         10
"""
PRINS = """\
// customers, vehicle types, range, service time, bound, best
2 2 999999.0 0.0 0 0
1 20 5 1.0
2 40 9 1.5
0 0
3 4 18
6 8 26
"""
ROADS = """\
// données
2 1 90000 2000 0 0
4 50 20 4.1
0   // the depot
0 1500 2000
1400 0 700
2000 800 0
// demands
1 23
2 14
"""
TAILLARD = """\
2
0 0 0 0
1 3 4 18
2 6 8 26
2
20 5 1.0 0 1
40 9 1.5 0 2
"""
_NODES = """\
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 18
3 26
"""
_END = "DEPOT_SECTION\n1\n-1\nEOF\n"
CVRP = f"NAME : tiny\nTYPE : CVRP\nCAPACITY : 40\n{_NODES.replace('2 3 4', '2 2 2')}{_END}"
BY_TYPE = f"""\
NAME : tiny
TYPE : HVRP
VEHICLE_KINDS : 2
{_NODES}DEPOT_SECTION
1
-1
CAPACITIES
20 40
FIXED_COSTS
5 9
COST_COEFFICIENTS
1.0 1.5
VEHICLES_AVAILABLE
1 2
EOF
"""
BY_VEHICLE = f"""\
NAME: tiny
TYPE: HFVRP
VEHICLES: 3
{_NODES}CAPACITY_SECTION
1 20
2 40
3 40
VEHICLES_FIXED_COST_SECTION
1 5
2 9
3 9
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 1.5
3 1.5
{_END}"""
EXPLICIT = """\
NAME : tiny
TYPE : VRPTW
DIMENSION : 3
CAPACITY : 40
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
EDGE_WEIGHT_SECTION
0 1.26 2
3 0 4
5 6.5 0
DEMAND_SECTION
1 7
2 0
3 9
DEPOT_SECTION
2
-1
TIME_WINDOW_SECTION
3 30 35
2 0 100
1 10 15
EOF
"""
BENCHMARKS = {
    "solomon": SOLOMON,
    "prins": PRINS,
    "roads": ROADS,
    "taillard": TAILLARD,
    "cvrp": CVRP,
    "by type": BY_TYPE,
    "by vehicle": BY_VEHICLE,
    "explicit": EXPLICIT,
}

STOPS = """\
id,x,y,demand,service,earliest,latest
Hub,0,0,,,7:00,18:00
007,3,4,2.5,10,8:30,14:00
Café,-1.25,2,1200,5,,
"""
FLEET = """\
name,count,capacity,fixed_cost,distance_cost
Van,2,900,40,0.5
Truck,,2000,90,1.25
"""
DISTANCES = """\
,Café,Hub,007
007,1,2,0
Hub,3,0,4.5
Café,0,5,
"""
