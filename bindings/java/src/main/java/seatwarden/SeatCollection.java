package seatwarden;

import java.util.AbstractList;
import java.util.List;

/** The seats of several features, in the order in which they were asked for. Each may also be closed alone. */
public final class SeatCollection extends AbstractList<Seat> implements AutoCloseable {
    private final List<Seat> seats;

    SeatCollection(List<Seat> seats) {
        this.seats = seats;
    }

    @Override
    public Seat get(int index) {
        return seats.get(index);
    }

    @Override
    public int size() {
        return seats.size();
    }

    /** Whether all of them are held. */
    public boolean isHeld() {
        return seats.stream().allMatch(Seat::isHeld);
    }

    /** Gives back whatever remains of each. */
    @Override
    public void close() {
        seats.forEach(Seat::close);
    }
}
