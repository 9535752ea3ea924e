// Time by the calendar, since performance.now() may stand still while a phone sleeps.

/** A clock that was set back makes things old, not young. */
export const secondsSince = (thenMs) => Math.abs(Date.now() - thenMs) / 1000;
