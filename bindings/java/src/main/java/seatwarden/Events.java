package seatwarden;

import com.sun.jna.Pointer;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Calls the listener on a thread of its own. Freeing a client waits for the library's, and so would for a dialog or an exit. */
final class Events implements Sw.OnEvent {
    private final Executor inOrder = new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Events::daemon);
    private final Consumer<SeatEvent> listener;
    private final Function<Pointer, Seat> seatOf;

    Events(Consumer<SeatEvent> listener, Function<Pointer, Seat> seatOf) {
        this.listener = listener;
        this.seatOf = seatOf;
    }

    @Override
    public void invoke(Pointer context, Pointer seat, int kind, int isHeld, Pointer message) {
        SeatEvent event = new SeatEvent(seatOf.apply(seat), SeatEvent.Kind.values()[kind], isHeld != 0, Calls.read(message));
        inOrder.execute(() -> deliver(event));
    }

    private void deliver(SeatEvent event) {
        try {
            if (!event.seat().isClosed()) {
                listener.accept(event);
            }
        } catch (Throwable e) {
            // The host's handler of uncaught exceptions may well end the program.
            Logger.getLogger("seatwarden").log(Level.WARNING, "The event listener threw an exception.", e);
        }
    }

    private static Thread daemon(Runnable work) {
        Thread thread = new Thread(work, "Seatwarden events");
        thread.setDaemon(true);
        return thread;
    }
}
