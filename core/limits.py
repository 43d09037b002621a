"""Sizes past which a job is refused at once, rather than exhausting the machine."""

MAX_FILE_BYTES = 500 * 1024**2
MAX_ELEMENTS = 2_000_000  # nodes and links together
MAX_RESULT_VALUES = 500_000_000  # 4 GB of float64
MAX_TIME_STEPS = 10_000_000
MAX_RANGE_WORK = 10_000_000  # lines of a file that name a range of ids, times its elements
