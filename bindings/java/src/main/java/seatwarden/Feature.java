package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.time.LocalDate;
import java.util.Optional;

/** The terms of one license. They can be read while its seat is open, or during the veto that is given them. */
public final class Feature {
    private final Pointer handle;

    Feature(Pointer handle) {
        this.handle = handle;
    }

    /** A directive's value as the license has it, such as that of "DATA". Repeated ones are on lines of their own. */
    public Optional<String> term(String name) {
        PointerByReference value = new PointerByReference();
        Calls.require(Sw.LIBRARY.sw_feature_term(handle, Calls.text(name), value));
        return Optional.ofNullable(Calls.take(value));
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
}
