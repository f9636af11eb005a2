package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** What a checkout gives. It is held until it or its client is closed, whether or not anything refers to it. */
public final class Seat implements AutoCloseable {
    private final Pointer handle;
    private final Runnable onClosed;
    private volatile boolean isClosed;
    volatile boolean isAboveSoftLimit;

    Seat(Pointer handle, Runnable onClosed) {
        this.handle = handle;
        this.onClosed = onClosed;
    }

    /** False while it is lost, and once it is closed. */
    public boolean isHeld() {
        Sw.SeatInfo info = new Sw.SeatInfo();
        return Sw.LIBRARY.sw_seat_get_info(handle, info) == 0 && info.isHeld;
    }

    public boolean isAboveSoftLimit() {
        return isAboveSoftLimit;
    }

    public LicenseSource source() {
        return LicenseSource.values()[info().source];
    }

    public int count() {
        return info().count;
    }

    /** When a borrow, grace period or trial ends. */
    public Optional<Instant> expiresAt() {
        long end = info().expiresAt;
        return end == 0 ? Optional.empty() : Optional.of(Instant.ofEpochSecond(end));
    }

    public OptionalInt trialUsesLeft() {
        return Calls.count(info().trialUsesLeft);
    }

    /** The file, server or store that it comes from. */
    public String place() {
        PointerByReference place = new PointerByReference();
        Calls.require(Sw.LIBRARY.sw_seat_place(openHandle(), place));
        return Calls.take(place);
    }

    /** As in {@link LicenseInfo}, without asking anybody. */
    public Optional<LocalDate> paidUntil() {
        return feature().term("PAID_UNTIL").map(LocalDate::parse);
    }

    /** The seats that its server had in all at the checkout. */
    public OptionalInt totalSeats() {
        return Calls.count(feature().term("TOTAL_SEATS").map(Integer::parseInt).orElse(-1));
    }

    public Feature feature() {
        return featureAt(0);
    }

    /** What a token took. */
    public List<Feature> dependencies() {
        List<Feature> features = new ArrayList<>();
        int count = info().featureCount;
        for (int index = 1; index < count; index++) {
            features.add(featureAt(index));
        }
        return features;
    }

    /** Gives back a part of the count. */
    public void checkin(int count) throws LicensingException {
        Calls.check(Sw.LIBRARY.sw_checkin(openHandle(), Calls.positive("The count", count)));
    }

    /** An idle seat may go to somebody who needs it (YIELDED), and is asked for again when the user is back (RESTORED). */
    public void setIdle(boolean isIdle) throws LicensingException {
        Calls.check(Sw.LIBRARY.sw_seat_set_idle(openHandle(), isIdle ? 1 : 0));
    }

    /** Gives back whatever remains. */
    @Override
    public void close() {
        isClosed = true;
        Sw.LIBRARY.sw_seat_free(handle);
        onClosed.run();
    }

    boolean isClosed() {
        return isClosed;
    }

    private Pointer openHandle() {
        if (isClosed) {
            throw new IllegalStateException("The seat is closed.");
        }
        return handle;
    }

    private Sw.SeatInfo info() {
        Sw.SeatInfo info = new Sw.SeatInfo();
        Calls.require(Sw.LIBRARY.sw_seat_get_info(openHandle(), info));
        return info;
    }

    private Feature featureAt(int index) {
        PointerByReference feature = new PointerByReference();
        Calls.require(Sw.LIBRARY.sw_seat_feature(openHandle(), index, feature));
        return new Feature(feature.getValue());
    }
}
