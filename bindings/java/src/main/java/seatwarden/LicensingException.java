package seatwarden;

/** A refusal or a failure. Its message is fit to show to users. */
public final class LicensingException extends Exception {
    private static final long serialVersionUID = 1;

    private final ReturnCode code;

    LicensingException(ReturnCode code, String message) {
        super(message);
        this.code = code;
    }

    public ReturnCode code() {
        return code;
    }
}
