"""What a document may hold. Each limit is far above what a real market brings."""

# One file, and all that it unpacks to. A week of NEM12 for 100,000 NMIs is about half of this.
DOCUMENT_BYTES = 2**30
ARCHIVE_DEPTH = 3
ARCHIVE_MEMBERS = 10_000
LINE_CHARACTERS = 100_000
XML_DEPTH = 50
# Rows by columns of one sheet, blank cells included.
SHEET_CELLS = 20_000_000
# Of AEMO's obligation quantities, about four months. Each row gives up to 19 facts.
OBLIGATION_ROWS = 400_000
# Objects and lists in one of AEMO's JSON files.
AEMO_JSON_ITEMS = 3_000_000
# Columns of the Reserve Bank's table.
RATE_SERIES = 500
NUMBER_CHARACTERS = 50
CODE_CHARACTERS = 64
CONTINGENCY_CHARACTERS = 255
# Lines that may stand above a header.
TITLE_LINES = 50
READING_MWH = 100_000
REFERENCE_CHARACTERS = 140
# Of what a party writes in a notice.
TEXT_CHARACTERS = 10_000
PAYMENT_DOLLARS = 10**10
# In one of a bank's files.
BANK_ENTRIES = 20_000
# Each is compared with every other of its amount, to tell a repeat.
EQUAL_BANK_CREDITS = 500
# How many of one file's faults are reported together.
FAULTS = 100
