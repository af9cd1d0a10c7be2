"""Arc fixing and route enumeration by reduced cost. Start at `arc_fixing.py`.

Once all routes within the gap are listed, `route_list` prices by inspection.
"""
