package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.time.Duration;
import java.util.OptionalInt;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.function.ToIntFunction;

/** Java's values on their way into the library, and its results on their way out. */
final class Calls {
    /** Starting a thread would cost as much as a checkout, so idle ones are kept for a minute. */
    private static final Executor ASIDE = Executors.newCachedThreadPool(work -> daemon(work, "Seatwarden call"));

    private Calls() {
    }

    static String text(String value) {
        if (value != null && value.indexOf('\0') >= 0) {
            throw new IllegalArgumentException("A text has a null character.");
        }
        return value;
    }

    /** The library takes 0 for the default. */
    static int positive(String name, int value) {
        if (value < 1) {
            throw new IllegalArgumentException(name + " must be at least 1, not " + value + ".");
        }
        return value;
    }

    static int milliseconds(Duration time) {
        if (time.isNegative() || time.compareTo(Duration.ofMillis(Integer.MAX_VALUE)) > 0) {
            throw new IllegalArgumentException("A timeout must be from 0 to 24 days, not " + time + ".");
        }
        return (int) Math.max(1, time.toMillis());
    }

    static Thread daemon(Runnable work, String name) {
        Thread thread = new Thread(work, name);
        thread.setDaemon(true);
        return thread;
    }

    /** The library gives -1 for none. */
    static OptionalInt count(int value) {
        return value < 0 ? OptionalInt.empty() : OptionalInt.of(value);
    }

    static String read(Pointer text) {
        return text == null ? null : text.getString(0, "UTF-8");
    }

    static String take(PointerByReference result) {
        String text = read(result.getValue());
        Sw.LIBRARY.sw_free(result.getValue());
        return text;
    }

    /** Must run on the thread that made the call, which alone has its message. */
    static ReturnCode check(int result) throws LicensingException {
        ReturnCode code = ReturnCode.of(result);
        if (code != ReturnCode.SUCCESS && code != ReturnCode.SOFTLIMIT) {
            throw new LicensingException(code, FailureReason.values()[Sw.LIBRARY.sw_last_reason()], Sw.LIBRARY.sw_last_error());
        }
        return code;
    }

    /** For a call that fails only if it is misused. */
    static void require(int result) {
        if (result != 0) {
            throw new IllegalStateException(Sw.LIBRARY.sw_last_error());
        }
    }

    /** Makes a call that may wait, and gives it an sw_cancel. It runs aside, since no interrupt reaches into C. */
    static ReturnCode runWaiting(ToIntFunction<Pointer> call) throws LicensingException {
        Pointer cancel = Sw.LIBRARY.sw_cancel_new();
        FutureTask<ReturnCode> task = new FutureTask<>(() -> check(call.applyAsInt(cancel)));
        ASIDE.execute(task);
        boolean isInterrupted = false;
        try {
            while (true) {
                try {
                    return task.get();
                } catch (InterruptedException e) {
                    isInterrupted = true;
                    Sw.LIBRARY.sw_cancel_request(cancel);
                }
            }
        } catch (ExecutionException e) {
            throw onThisThread(e.getCause());
        } finally {
            Sw.LIBRARY.sw_cancel_free(cancel);
            if (isInterrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private static LicensingException onThisThread(Throwable cause) {
        if (cause instanceof LicensingException) {
            return (LicensingException) cause.fillInStackTrace();
        }
        if (cause instanceof Error) {
            throw (Error) cause;
        }
        throw (RuntimeException) cause;
    }
}
