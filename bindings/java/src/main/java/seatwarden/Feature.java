package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.time.LocalDate;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The terms of one license. They are a copy, which outlasts the seat. */
public final class Feature {
    private final Map<String, String> terms = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

    Feature(Pointer handle) {
        for (String name : ("FEATURE\nUNIQUEID\n" + read(handle, "DIRECTIVES")).split("\n")) {
            terms.put(name, read(handle, name));
        }
    }

    /** A directive's value as the license has it, such as that of "DATA". Repeated ones are on lines of their own. */
    public Optional<String> term(String name) {
        if (!terms.containsKey(name)) {
            throw new IllegalArgumentException("There is no directive '" + name + "'.");
        }
        return Optional.ofNullable(terms.get(name));
    }

    public String name() {
        return term("FEATURE").orElse("");
    }

    public String version() {
        return term("VERSION").orElse("");
    }

    public String uniqueId() {
        return term("UNIQUEID").orElse("");
    }

    public Optional<String> licensee() {
        return term("LICENSEE");
    }

    /** The last valid day. */
    public Optional<LocalDate> end() {
        return term("END").map(LocalDate::parse);
    }

    public Optional<LocalDate> maintenanceEnd() {
        return term("MAINTENANCE_END").map(LocalDate::parse);
    }

    private static String read(Pointer handle, String name) {
        PointerByReference value = new PointerByReference();
        Calls.require(Sw.LIBRARY.sw_feature_term(handle, Calls.text(name), value));
        return Calls.take(value);
    }
}
