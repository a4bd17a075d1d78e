"""How much the reader takes on. Each limit is checked before the work that it guards."""

from creepwatch.errors import CreepwatchError

MAX_FILE_BYTES = 4_000_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_VALUES = 400_000_000  # 3.2 GB as numbers
MAX_LINE_CHARACTERS = 1_000_000
MAX_PREAMBLE_LINES = 20_000
SHEET_ROWS = 1_048_576  # Excel's own limit
MAX_UNPACKED_SHEET_BYTES = 1_000_000_000  # a full sheet of 1,048,576 rows by 20 columns
MAX_UNPACKED_PART_BYTES = 100_000_000  # a workbook's other parts, which are held in memory whole
MAX_PACKING = 200  # real sheets pack about tenfold, since each cell bears its own address
SMALL_PART_BYTES = 10_000_000  # up to this size, a part may be packed as tightly as it likes


def check_limit(amount: int, limit: int, what: str, fix: str = "Split or thin it") -> None:
    if amount > limit:
        raise CreepwatchError(f"it has more than {limit:,} {what}, which is the limit. {fix}")


def check_width(amount: int, limit: int, what: str) -> None:
    check_limit(amount, limit, what, "If it has each quantity in a row, transpose it; else split it")


def check_shape(rows: int, columns: int) -> None:
    check_limit(rows, MAX_ROWS, "rows")
    check_width(columns, MAX_COLUMNS, "columns")
    check_limit(rows * columns, MAX_VALUES, "values")
