"""How much input is read. Each limit is checked before the memory is spent."""

MEGABYTE = 2**20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
# Seven full matrices at the state limit hold 1.1 million.
MAX_VALUES = 2_000_000
MAX_NESTING = 32

# What the worker that reads may use, for all the files of one plant. DPCORE_READ_SECONDS and DPCORE_READ_MB override
# them. With the start of the worker a refusal comes within 15 s, and with a server beside it, within 1 GB.
READ_SECONDS = 10
READ_MEGABYTES = 400
