package seatwarden;

import java.time.LocalDate;
import java.util.Optional;
import java.util.OptionalInt;

/** What a "Your license" screen shows. Whatever does not apply is empty. */
public final class LicenseInfo {
    /** How a license ends. */
    public enum Kind {
        NONE, TRIAL, PERPETUAL, FIXED_TERM, SUBSCRIPTION
    }

    /** Whether a license works, and whether that is about to change. */
    public enum State {
        NONE, ACTIVE, ENDING_SOON, RENEWAL_OVERDUE, RENEWAL_REFUSED, ENDED, UNKNOWN
    }

    /** Only its numbers are read after the constructor, since its pointers are then freed. */
    private final Sw.LicenseStruct numbers;
    private final String message;
    private final String paidUntil;
    private final String validUntil;
    private final String place;
    private final Feature feature;

    LicenseInfo(Sw.LicenseStruct license) {
        numbers = license;
        message = Calls.read(license.message);
        paidUntil = Calls.read(license.paidUntil);
        validUntil = Calls.read(license.validUntil);
        place = Calls.read(license.place);
        feature = license.feature == null ? null : new Feature(license.feature);
    }

    public Kind kind() {
        return Kind.values()[numbers.kind];
    }

    public State state() {
        return State.values()[numbers.state];
    }

    /** The state as a sentence for the user. If there is no license, it says why. */
    public String message() {
        return message;
    }

    /** Why the last refresh failed. */
    public FailureReason reason() {
        return FailureReason.values()[numbers.reason];
    }

    public Optional<String> licensee() {
        return feature().flatMap(Feature::licensee);
    }

    /** The last day that is paid for. */
    public Optional<LocalDate> paidUntil() {
        return Optional.ofNullable(paidUntil).map(LocalDate::parse);
    }

    /** The last day on which it works if nothing is renewed. */
    public Optional<LocalDate> validUntil() {
        return Optional.ofNullable(validUntil).map(LocalDate::parse);
    }

    /** The seats that the server has in all. Integer.MAX_VALUE means unlimited. */
    public OptionalInt seats() {
        return Calls.count(numbers.seats);
    }

    public OptionalInt seatsInUse() {
        return Calls.count(numbers.seatsInUse);
    }

    public OptionalInt trialUsesLeft() {
        return Calls.count(numbers.trialUsesLeft);
    }

    public Optional<LicenseSource> source() {
        return numbers.source < 0 ? Optional.empty() : Optional.of(LicenseSource.values()[numbers.source]);
    }

    /** Its file or server. */
    public Optional<String> place() {
        return Optional.ofNullable(place);
    }

    public Optional<Feature> feature() {
        return Optional.ofNullable(feature);
    }

    @Override
    public String toString() {
        return message;
    }
}
