"""The largest input that is accepted. Anything past these is refused before it is allocated."""

MAX_CUSTOMERS = 20_000
MAX_VEHICLE_TYPES = 1_000
MAX_NUMBER = 1e15  # beyond this, a float no longer tells neighbouring whole numbers apart

MAX_VEHICLES = 1_000_000  # in a file that lists them one by one
MAX_FILE_BYTES = 500_000_000
MAX_NESTING = 20  # levels of brackets in JSON
