"""How large an input may be. Each figure is far above real use, and stated in docs/reference/limits.md."""

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_SHEETS = 2_500
MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000
MAX_NESTING = 20
MAX_NAME_LENGTH = 250
MAX_NUMBER = 10**15

MAX_STAGES = 200
MAX_MACHINES = 2_000
MAX_LOTS = 100_000
MAX_OPERATIONS = 1_000_000
MAX_QUANTITY = 10**9
MAX_WEIGHT = 10**6
MAX_STAFFINGS = 500  # choices of who meets one operation's needs for skills

FIRST_YEAR = 1970
LAST_YEAR = 2999  # of a date in a file
LAST_PLANNED_YEAR = 8999  # that the slowest schedule may reach

MAX_FAULTS = 1_000
