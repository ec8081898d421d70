"""How a run's state is laid out in arrays."""

RUNNING, BACKED_OFF, CONVERGED, INFEASIBLE, STALLED, EXHAUSTED, FAILED, HOPELESS = range(8)

# The layers of `x`, with an entry for each variable.
POINT, TRIAL, STEP, SIGMA, WIDTH, BEST, LOWER, UPPER = range(8)
# The layers of `rows`. A negative rho marks a row that is taken as its tangent.
VALUE, MULTIPLIER, RHO, FORECAST, BEST_VALUE = range(5)
LINEAR, EQUALITY = -1.0, -2.0
# The entries of `info`. The marks are the last clear progress.
STATUS, ITERATION, RETRIES, FIRST_SLOPE, BEND, MERIT, MARK_KKT, MARK_VALUE, MARK_AT = range(9)
# The entries of `settings`, in the order of the fields of mma.Settings.
TOL, MAXITER, PATIENCE, CONSERVATIVE, MINIMAX, PENALTY, CUTOFF = range(7)
