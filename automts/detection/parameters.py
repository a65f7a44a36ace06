"""The judge's parameters. A size is in spreads: a sensor's interquartile range, as a standard deviation."""

# What is listed
MOST_SENSITIVE = 1.5  # the highest sensitivity that a user can choose
WEAKEST = 1 / MOST_SENSITIVE  # the lowest strength that is listed at that sensitivity
MARGINAL = 1.15  # a strength that is within its own sampling error of being listed
CLEAR_STRENGTH = 4.0  # given to a fault that is known by its pattern, and has no size to measure
OUTLIER_SCORE = 5.0  # standard errors from the expected value
SUSPECT_SCORE = 3.5  # standard errors from which a reading is no longer learnt from
LEAST_SIZE = 0.2  # spreads; a smaller outlier does no harm, however smooth the sensor
LEAST_DIGITS = 2.5  # of the last digit: rounding alone moves a reading by one, and its estimate by another
LONGEST_HOURS = 24.0  # of a burst or a drop; anything longer is a lasting episode
LASTING_SIZE = 1.2  # spreads; demand and weather shift a sensor by less for weeks
FAR_SIZE = 8.0  # spreads; no season or trend goes so far
ABSURD_SIZE = 500.0  # spreads; no valve, pump or burst goes so far
STUCK_RATIO = 3.0  # times the length of a sensor's long natural flat spells

# The usual course
FEWEST_DAYS = 7  # of readings, to learn the usual course from
COLDEST_SEASON, WARMEST_SEASON = -10, 35  # °C that a spring or an autumn can lead to
REFERENCE_DAYS = 45  # a median over them holds against a fault of three weeks
LAG_DAYS = (0.25, 1, 4, 16)  # changes over these spans, and over one reading, tell how usual a stretch is
TAIL_DEGREES = 4.0  # of freedom of Student's t, which those changes follow
SIGNIFICANT = 4.0  # standard errors, which chance reaches about once in a year of hours
UNMISTAKABLE = 20.0  # standard errors, which no gradual change reaches
LEAST_STRETCH_GAIN = 16.0  # the evidence, summed over its readings, that makes a stretch a candidate

# Shapes
ABRUPT = 0.4  # the least part of a departure that shows in one reading, for it to be a step
NEARLY_ABRUPT = 0.8 * ABRUPT  # the same, with a margin for the noise in that reading
AT_ONCE = 0.6  # the least part that shows in one reading, for it to be a leap
ALIKE = 0.6  # two sizes are the same within this ratio, since each comes from a few noisy readings
MOSTLY = 0.8  # of a stretch, which leaves room for the readings on the way in and out
REPEATING = 0.4  # the share of readings equal to the one before, above which a sensor has no noise
ALMOST_NOTHING = 0.05  # of the usual level: below any night flow
BRIEF = 2  # readings; no valve is shut and opened again in so few
RECURRING = 3  # spells at one exact value, which chance does not give
OVERFREQUENT = 8.0  # times as many readings at one exact value as at those beside it
NOISIER = 2.0  # times the usual scatter; a hot summer's demand stays under it
WIDER_SWINGS = 5.0  # times the usual change over some hours; weather seldom triples it for days
LEAST_NOISE = 0.35  # spreads; less does no harm to a total or a plot
LEAST_CLOCK_HOURS = 2  # summer time and holidays move a day's pattern by less
STORM_TAIL = 0.03  # of a peak's height; a storm leaves this much a little later, and a glitch does not
STORM_HOURS = 4  # on a stormy sensor, any longer rise is taken as a storm
HABITUAL = 0.05  # a change that good readings show for this share of the time is no outlier

# Relations
TIED = 0.5  # the others must predict a sensor with at most this part of the error of its own pattern
TIED_UNSEEN = 0.7  # the same, in the half that it was not fitted to, and in the changes from day to day
FEWEST_WEEKS = 4  # from which a sensor's worst week is left out of that error of its own
MOST_PARTNERS = 4  # that a relation names
LARGEST_GROUP = 30  # sensors that are fitted together
ROWS_PER_SENSOR = 30  # in a group; with fewer, relations come by chance
AGREEING_DAYS = 0.7  # the share of the days that a relation is fitted to
LEAST_RELATION_ERROR = 0.04  # spreads; hydraulics are not linear enough to promise less
LOOSEST = 3.0  # times its usual error; a looser relation lacks its main partners, and is not used
BREACH_CONTRIBUTION = 2.5  # times a sensor's usual contribution; held for some hours, it breaks a relation
MOST_CONTRIBUTION = 6.0  # the cap on one reading's, so that a few spikes make no breach
SPIKE_CONTRIBUTION = 36.0  # a higher cap, for comparing sensors with each other
LEAST_HEAD_ERROR = 0.5  # spreads; a leak beside a gauge moves it from its neighbours by less
LEAST_LEAD = 1.0  # of a contribution over every other sensor's, to say which one is at fault

# Weights, in natural log-odds
PARAMETER_COST = 4.0  # the penalty for each edge or size that an explanation fits
WEAK, STRONG, DECISIVE = 1.0, 3.0, 8.0  # grades of evidence: odds of 3, 20 and 3,000 to one
MOST_CERTAIN = 4.6  # the cap on a verdict: odds of 99 to one
FAULT, REAL = 0.5, 0.2  # probabilities of a fault: above the first it is one, and up to the second it is not
# A logistic regression for spikes and short runs, which benchmarks/verdicts.py fits.
SHAPE_INTERCEPT = -2.6
SHAPE_WEIGHTS = {
    "strength": 1.09,
    "size": 0.73,
    "length": -0.34,
    "downward": -0.09,
    "to_nothing": 0.52,
    "abrupt": 0.16,
    "local_volatility": -0.34,
    "one_sided": -1.13,
    "stormy_rise": -0.55,
    "unlike_probes": -0.08,
    "at_gap": 0.1,
}
