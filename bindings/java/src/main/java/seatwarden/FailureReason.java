package seatwarden;

/** Why an activation, a refresh or a deactivation failed. */
public enum FailureReason {
    NONE, UNKNOWN_KEY, USED_UP, ENDED, DISABLED, WRONG_MACHINE, UNREACHABLE, NOT_ACTIVATED, NOT_ALLOWED, OTHER
}
