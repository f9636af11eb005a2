package seatwarden;

/** What one place has to offer. */
public final class SourceReport {
    private final LicenseSource source;
    private final String place;
    private final ReturnCode code;
    private final String message;

    SourceReport(LicenseSource source, String place, ReturnCode code, String message) {
        this.source = source;
        this.place = place;
        this.code = code;
        this.message = message;
    }

    public LicenseSource source() {
        return source;
    }

    public String place() {
        return place;
    }

    /** SUCCESS if it has the feature. */
    public ReturnCode code() {
        return code;
    }

    public String message() {
        return message;
    }

    @Override
    public String toString() {
        return source + " " + place + ": " + code + " " + message;
    }
}
