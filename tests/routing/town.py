"""A tiny OpenStreetMap extract: a grid of streets, cut by a river that has one bridge for cars."""

from itertools import product

SIDE, STEP = 8, 0.002  # crossings along a street, and the degrees between two
RIVER = 3  # it runs east of this avenue
BRIDGE, CYCLE_BRIDGE = 0, 7  # the streets that cross it


def place(column, row):
    return round(8.7 + STEP * column, 6), round(47.5 + STEP * row, 6)


def write_town(path):
    def node(column, row):
        return 1 + column * SIDE + row

    lines = ['<?xml version="1.0"?><osm version="0.6">']
    for column, row in product(range(SIDE), repeat=2):
        east, north = place(column, row)
        lines.append(f'<node id="{node(column, row)}" version="1" lon="{east}" lat="{north}"/>')
    ways = [([node(c, r) for r in range(SIDE)], "residential") for c in range(SIDE)]
    for row, bank in product(range(SIDE), (range(RIVER + 1), range(RIVER + 1, SIDE))):
        ways.append(([node(column, row) for column in bank], "residential"))
    for row, kind in ((BRIDGE, "residential"), (CYCLE_BRIDGE, "cycleway")):
        ways.append(([node(RIVER, row), node(RIVER + 1, row)], kind))
    for number, (nodes, kind) in enumerate(ways, 1):
        references = "".join(f'<nd ref="{each}"/>' for each in nodes)
        tag = f'<tag k="highway" v="{kind}"/>'
        lines.append(f'<way id="{number}" version="1">{references}{tag}</way>')
    path.write_text("\n".join([*lines, "</osm>"]))
    return path
