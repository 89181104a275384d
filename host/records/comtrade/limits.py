"""The most that a record may hold. Past these, the reader answers at once and in little memory."""

MAX_ANALOG = 2_000
MAX_DIGITAL = 20_000
MAX_SAMPLES = 200_000_000
# A record timed by its stamps alone keeps them in memory.
MAX_STAMPED_SAMPLES = 20_000_000
MAX_RATES = 10_000
MAX_RATE_HZ = 1e9
MAX_DURATION_S = 1e7
MAX_HEADER_BYTES = 4 << 20
MAX_ROW_BYTES = 1 << 20
MAX_UNPACKED_BYTES = 2 << 30
# Of a member over `SMALL_BYTES`. Numbered rows never pack as tightly as this.
MAX_ZIP_RATIO = 200
SMALL_BYTES = 32 << 20
MAX_ZIP_MEMBERS = 1_000

# Long records are worked through in blocks of about this size.
BLOCK_BYTES = 4 << 20
