package seatwarden;

/** Where a license comes from, in the order of the search. */
public enum LicenseSource {
    BORROW, EMBEDDED, LOCAL, NETWORK, GRACE, TRIAL
}
