"""The largest inputs accepted. Each is checked before anything of that size is allocated."""

FILE_BYTES = 1_000_000
FORMULA_LENGTH = 2_000
FORMULA_DEPTH = 100
PARAMETERS = 100
REGIMES = 12
HAZARDS = 6
LOG_ERROR = 3  # of a survey or a harvest, at which one count in six is twenty times too small
DECISIONS = 1_000  # up to an end
DECISION_STATES = 2_800  # regimes × nodes, whose matrix of chances is full
SURVEY_ENTRIES = 5_600_000  # in a filter's table, at about 90 bytes each while it is solved
CELLS = 200_000
AUTOMATIC_CELLS = 26_000
TIME_STEPS = 20_000
PRICE_CELLS = 400
CONTROLS = 100_001
STATES = 4_000_000
# The linear solve keeps a block of (regimes × price levels)² numbers for each population node.
FACTOR_ENTRIES = 50_000_000
# Of one solve, in units of about a nanosecond. An automatic grid takes several.
WORK, AUTOMATIC_WORK = 1e12, 6e10
# States × controls, for a reward that has to be scanned.
SCANNED_ENTRIES = 2_000_000_000
# The article's value iteration: the probabilities it stores, and states × controls × sweeps.
ARTICLE_ENTRIES = 40_000_000
ARTICLE_WORK = 5_000_000_000
# Analyses.
PATHS = 200_000
PATH_STEPS = 20_000_000_000
SWEEP_POINTS = 2_601
STUDY_RUNS = 100_000
STUDY_KEYS = 200
ARCHIVE_BYTES = 100_000_000  # unpacked
RULES = 6
RISK_STEPS = 200_000
