"""How much input is read. Each limit is checked before the memory is spent."""

MEGABYTE = 2**20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
# Seven full matrices at the state limit hold 1.1 million.
MAX_VALUES = 2_000_000
MAX_NESTING = 32
