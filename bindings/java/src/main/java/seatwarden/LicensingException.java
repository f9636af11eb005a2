package seatwarden;

/** A refusal or a failure. Its message is fit to show to users. */
public final class LicensingException extends Exception {
    private static final long serialVersionUID = 1;

    private final ReturnCode code;
    private final FailureReason reason;

    LicensingException(ReturnCode code, FailureReason reason, String message) {
        super(message);
        this.code = code;
        this.reason = reason;
    }

    public ReturnCode code() {
        return code;
    }

    /** If the vendor's service refused or could not be reached: why. */
    public FailureReason reason() {
        return reason;
    }
}
