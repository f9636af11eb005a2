package seatwarden;

import com.sun.jna.Pointer;
import java.time.Duration;
import java.util.function.IntConsumer;

/** What is asked for. By default that is one seat of any version, and LMX_QUEUE decides whether to wait. */
public final class CheckoutOptions {
    private static final int QUEUE_YES = 1;
    private static final int QUEUE_NO = 2;

    private String version;
    private String shareCustom;
    private int count = 1;
    private int queue;
    private int queueTimeoutMs;
    private Sw.OnQueued onQueued;

    /** As "major.minor". */
    public CheckoutOptions version(String version) {
        this.version = Calls.text(version);
        return this;
    }

    public CheckoutOptions count(int count) {
        this.count = Calls.positive("The count", count);
        return this;
    }

    /** Clients that give the same text share a seat, if the license has SHARE = CUSTOM. */
    public CheckoutOptions shareCustom(String text) {
        shareCustom = Calls.text(text);
        return this;
    }

    public CheckoutOptions queue(boolean waits) {
        queue = waits ? QUEUE_YES : QUEUE_NO;
        return this;
    }

    public CheckoutOptions queueTimeout(Duration timeout) {
        queueTimeoutMs = Calls.milliseconds(timeout);
        return this;
    }

    /** Hears the position in the queue, on one of the library's threads. */
    public CheckoutOptions onQueued(IntConsumer listener) {
        onQueued = (context, position) -> listener.accept(position);
        return this;
    }

    Sw.CheckoutStruct toNative(Pointer cancel) {
        Sw.CheckoutStruct options = new Sw.CheckoutStruct();
        options.version = version;
        options.shareCustom = shareCustom;
        options.count = count;
        options.queue = queue;
        options.queueTimeoutMs = queueTimeoutMs;
        options.cancel = cancel;
        options.onQueued = onQueued;
        return options;
    }
}
