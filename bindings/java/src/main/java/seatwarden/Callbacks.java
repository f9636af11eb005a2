package seatwarden;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;

/** The application's functions as C calls them. JNA logs what they throw, and answers null. */
final class Callbacks {
    private Callbacks() {
    }

    static Sw.Veto forVeto(Function<Feature, String> veto) {
        Answer answer = new Answer();
        return (context, feature) -> {
            try {
                return answer.of(veto.apply(new Feature(feature)));
            } catch (Throwable e) {
                // Null would accept the license.
                Logger.getLogger("seatwarden").log(Level.WARNING, "The veto threw an exception.", e);
                return answer.of("the application's check of it failed.");
            }
        };
    }

    static Sw.ReadDongles forDongles(Supplier<? extends Collection<String>> reader) {
        Answer answer = new Answer();
        return context -> {
            Collection<String> ids = reader.get();
            return answer.of(ids.isEmpty() ? null : String.join(",", ids));
        };
    }

    /** Keeps a callback's text alive until the library has copied it. The library asks one question at a time. */
    private static final class Answer {
        private volatile Memory memory;

        Pointer of(String text) {
            if (text == null) {
                return null;
            }
            byte[] bytes = (text + '\0').getBytes(StandardCharsets.UTF_8);
            memory = new Memory(bytes.length);
            memory.write(0, bytes, 0, bytes.length);
            return memory;
        }
    }
}
