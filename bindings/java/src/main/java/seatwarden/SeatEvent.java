package seatwarden;

/** News of a seat. */
public final class SeatEvent {
    /** What has happened. */
    public enum Kind {
        RECONNECTING, RESTORED, LOST, REMOVED, EXPIRED, GRACE, YIELDED, ENDING_SOON, RENEWAL_REFUSED
    }

    private final Seat seat;
    private final Kind kind;
    private final boolean isHeld;
    private final String message;

    SeatEvent(Seat seat, Kind kind, boolean isHeld, String message) {
        this.seat = seat;
        this.kind = kind;
        this.isHeld = isHeld;
        this.message = message;
    }

    public Seat seat() {
        return seat;
    }

    public Kind kind() {
        return kind;
    }

    /** If not, the application should save its work and pause. */
    public boolean isHeld() {
        return isHeld;
    }

    /** Fit to show to users. */
    public String message() {
        return message;
    }

    @Override
    public String toString() {
        return kind + ": " + message;
    }
}
