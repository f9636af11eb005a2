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

/** Calls the listeners on a thread of its own. Freeing a client waits for the library's, and so would for a dialog or an exit. */
final class Events {
    private final Executor inOrder = new ThreadPoolExecutor(
        0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), work -> Calls.daemon(work, "Seatwarden events"));

    Sw.OnEvent forSeats(Consumer<SeatEvent> listener, Function<Pointer, Seat> seatOf) {
        return (context, seat, kind, isHeld, message) -> {
            SeatEvent event = new SeatEvent(seatOf.apply(seat), SeatEvent.Kind.values()[kind], isHeld != 0, Calls.read(message));
            post(() -> {
                if (!event.seat().isClosed()) {
                    listener.accept(event);
                }
            });
        };
    }

    Sw.OnLog forLog(Consumer<String> listener) {
        return (context, text) -> {
            String line = Calls.read(text);
            post(() -> listener.accept(line));
        };
    }

    private void post(Runnable call) {
        inOrder.execute(() -> {
            try {
                call.run();
            } catch (Throwable e) {
                // The host's handler of uncaught exceptions may well end the program.
                Logger.getLogger("seatwarden").log(Level.WARNING, "A listener threw an exception.", e);
            }
        });
    }
}
