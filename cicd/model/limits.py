"""Limits on what participants control. docs/limits.md lists them, with those that belong to one reader."""

FOLDER_DEPTH = 32
FOLDERS = 20_000
NAMES_IN_A_FOLDER = 50_000
DERIVED_FILES_IN_A_FOLDER = 40_000  # Fewer than the names, so that cicd cannot fill a folder past that limit.
TWINS_DAYS = 1000
SEGMENTS = 20_000
COMPUTED_ROWS = 5_000_000  # That one small file may unfold to.

SETTINGS_VALUES = 50_000
SETTINGS_DEPTH = 12
STATIONS = 1000
MASK_POINTS = 3600
PATTERNS = 200
PATTERN_LENGTH = 200
DOUBLE_STARS = 3

INPUTS_OF_A_RESULT = 50  # As they are named.
INPUTS_BY_DEFAULT = 10  # Loads, or parameters of an array, that one result rests on with no settings.
ORBITS_OF_A_RESULT = 200  # Of a constellation.
FILES_FOR_A_PATTERN = 200  # That one named input with a * stands for.
HASHED_FILES_IN_A_FOLDER = 5000  # Results and inputs that cicd cannot read.
RECEIPTS = 1000  # That wait for a pass.
FILES_IN_A_RECEIPT = 1000
RECEIPT_BYTES = 1 << 20
REASON_LENGTH = 500  # Of an acceptance.
EDITED_REPORT_BYTES = 1 << 18

LOG_ENTRIES = 1000
LOG_TEXT_CHARACTERS = 100_000  # Of one definition or cicd.yaml.
LOG_TEXTS_CHARACTERS = 4_000_000  # Of all together. The oldest go first.

CATALOGUE_OBJECTS = 50  # A larger one is only checked, unless some are chosen.
ELEMENT_SETS = 100_000
BAD_ELEMENT_SETS = 1000
ELEMENT_SETS_MB = 128
SETS_IN_AN_ORBIT = 5000  # Each takes a line in the header of its CIC copy.
BURNS = 1000
SPAN_DAYS = 36_525
PRECISE_DAYS = 800

SITES = 200
SENSORS = 50
STARS = 100
POINTING_RULES = 50
SOLAR_ARRAYS = 50
LOADS = 200
DATA_SOURCES = 200
GAIN_POINTS = 2000
REQUIREMENTS = 100
COLUMNS_OF_A_REQUIREMENT = 32
CELLS_IN_A_TABLE = 200_000_000  # Of series. Each takes 8 bytes of memory.
CELLS_IN_A_WORKBOOK = 10_000_000  # That cicd keeps current. Each takes some microseconds to write.
ROWS_ON_THE_PAGE = 20_000  # Of one table.
SERIES_ON_THE_PAGE = 300
SERIES_ON_THE_PAGE_BYTES = 256 << 20  # Of one file.
FROZEN_STUDIES_ON_THE_PAGE = 20
PACKETS = 5_000_000  # In a file of telemetry.

SHEET_FILE_MB = 512  # Of a CSV file, a workbook or a .mat file that is converted, unpacked.
SHEET_CELLS = 20_000_000  # From A1 to the last row and column that hold anything.
SHEET_TITLE_ROWS = 1000
