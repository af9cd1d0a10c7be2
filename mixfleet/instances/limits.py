"""The largest input that is accepted. Anything past these is refused before it is allocated."""

MAX_CUSTOMERS = 20_000
MAX_VEHICLE_TYPES = 1_000
MAX_DEPOTS = 2_000  # drivers' homes included
MAX_LOADS = 16
MAX_SKILLS = 20_000
MAX_PROFILES = MAX_VEHICLE_TYPES  # with each speed counted as one
MAX_MATRIX_CELLS = 1_000_000_000  # in all profiles together, at 8 bytes each
MAX_WINDOWS = 400  # of one customer
MAX_BREAKS = 100  # of one vehicle
MAX_RULES = 100
MAX_RULE_ROWS = 100_000
MAX_NUMBER = 1e15  # beyond this, a float no longer tells neighbouring whole numbers apart

MAX_VEHICLES = 1_000_000  # in a file that lists them one by one
MAX_FILE_BYTES = 500_000_000
MAX_NESTING = 20  # levels of brackets in JSON
MAX_TABLE_ROWS = 1_048_576  # empty ones included; a spreadsheet's own limit
MAX_ROW_CHARACTERS = 2_000_000
MAX_WORKBOOK_BYTES = 250_000_000  # unpacked
MAX_WORKBOOK_EXPANSION = 100  # unpacked size over packed size
MAX_WORKBOOK_CELLS = 5_000_000

MAX_POOL_ROUTES = 1_000_000  # in a saved route pool
MAX_POOL_STOPS = 10_000_000
