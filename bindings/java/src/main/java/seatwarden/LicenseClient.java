package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.IntByReference;
import com.sun.jna.ptr.LongByReference;
import com.sun.jna.ptr.PointerByReference;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Takes seats for one vendor, from any thread. An interrupt ends a call that waits: it throws with the code CANCELLED, and
 * the thread stays interrupted.
 */
public final class LicenseClient implements AutoCloseable {
    /** C has pointers to their callbacks, so the collector must not have them. */
    private static final Map<LicenseClient, Sw.ClientStruct> OPEN = new ConcurrentHashMap<>();

    private final Map<Pointer, Seat> seats = new ConcurrentHashMap<>();
    private final Pointer handle;

    /** Takes the text of the vendor's .pub file. */
    public LicenseClient(String vendorKey) throws LicensingException {
        this(new ClientOptions(vendorKey));
    }

    public LicenseClient(ClientOptions options) throws LicensingException {
        Sw.ClientStruct given = options.toNative(this::seatOf);
        PointerByReference result = new PointerByReference();
        Calls.check(Sw.LIBRARY.sw_client_new(given, result));
        handle = result.getValue();
        OPEN.put(this, given);
    }

    public Seat checkout(String feature) throws LicensingException {
        return checkout(feature, new CheckoutOptions());
    }

    /** Takes a seat from the first source that has one. */
    public Seat checkout(String feature, CheckoutOptions options) throws LicensingException {
        Objects.requireNonNull(options, "options");
        PointerByReference result = new PointerByReference();
        ReturnCode code = Calls.runWaiting(cancel ->
            Sw.LIBRARY.sw_checkout(openHandle(), Calls.text(feature), options.toNative(cancel), result));
        Seat seat = seatOf(result.getValue());
        seat.isAboveSoftLimit = code == ReturnCode.SOFTLIMIT;
        return seat;
    }

    public SeatCollection checkoutAll(List<FeatureRequest> features) throws LicensingException {
        return checkoutAll(features, new CheckoutOptions());
    }

    /** Takes several features, all or none, and holds none of them while it waits. The count of the options is not used. */
    public SeatCollection checkoutAll(List<FeatureRequest> features, CheckoutOptions options) throws LicensingException {
        Objects.requireNonNull(options, "options");
        List<FeatureRequest> wanted = new ArrayList<>(features);
        Sw.RequestStruct[] requests = FeatureRequest.toNative(wanted);
        Pointer[] results = new Pointer[requests.length];
        Calls.runWaiting(cancel ->
            Sw.LIBRARY.sw_checkout_all(openHandle(), requests, wanted.size(), options.toNative(cancel), results));
        List<Seat> taken = new ArrayList<>();
        for (Pointer result : results) {
            Sw.SeatInfo info = new Sw.SeatInfo();
            Seat seat = seatOf(result);
            seat.isAboveSoftLimit = Sw.LIBRARY.sw_seat_get_info(result, info) == 0 && info.isAboveSoftLimit;
            taken.add(seat);
        }
        return new SeatCollection(taken);
    }

    /** Says what each source has, in the order of the search, without taking a seat. */
    public List<SourceReport> explain(String feature, CheckoutOptions options) throws LicensingException {
        Objects.requireNonNull(options, "options");
        List<SourceReport> reports = new ArrayList<>();
        Sw.Report report = (context, source, place, code, message) -> reports.add(
            new SourceReport(LicenseSource.values()[source], Calls.read(place), ReturnCode.of(code), Calls.read(message)));
        Calls.runWaiting(cancel ->
            Sw.LIBRARY.sw_explain(openHandle(), Calls.text(feature), options.toNative(cancel), report, null));
        return reports;
    }

    /** The licenses in files and on servers that this machine could use today. */
    public List<Feature> listFeatures() throws LicensingException {
        List<Feature> features = new ArrayList<>();
        Sw.OnFeature report = (context, feature) -> features.add(new Feature(feature));
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_list_features(openHandle(), cancel, report, null));
        return features;
    }

    /** The ids that a license for this machine can be locked to, best first, each as "TYPE=value". */
    public List<String> listHostIds() throws LicensingException {
        PointerByReference ids = new PointerByReference();
        Calls.check(Sw.LIBRARY.sw_list_hostids(openHandle(), ids));
        String lines = Calls.take(ids);
        return lines.isEmpty() ? Collections.emptyList() : Arrays.asList(lines.split("\n"));
    }

    public LicenseInfo getLicense(String feature) throws LicensingException {
        return getLicense(feature, null);
    }

    /** Describes the license that a checkout would use, and takes no seat. Having none is no error. */
    public LicenseInfo getLicense(String feature, String version) throws LicensingException {
        PointerByReference found = new PointerByReference();
        Calls.runWaiting(cancel ->
            Sw.LIBRARY.sw_client_license(openHandle(), Calls.text(feature), Calls.text(version), cancel, found));
        try {
            return new LicenseInfo(new Sw.LicenseStruct(found.getValue()));
        } finally {
            Sw.LIBRARY.sw_license_free(found.getValue());
        }
    }

    /** Activates a key at the options' activation URL, and keeps the license where this user's checkouts find it. */
    public void activate(String key) throws LicensingException {
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_client_activate(openHandle(), Calls.text(key), cancel));
    }

    /** Gives back all that {@link #activate} has activated. */
    public void deactivate() throws LicensingException {
        deactivate(null);
    }

    /** Gives back the keys that license a feature. */
    public void deactivate(String feature) throws LicensingException {
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_client_deactivate(openHandle(), Calls.text(feature), cancel));
    }

    /** Fetches the present text of all activated licenses, and says whether any has changed. */
    public boolean refresh() throws LicensingException {
        IntByReference hasChanged = new IntByReference();
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_client_refresh(openHandle(), cancel, hasChanged));
        return hasChanged.getValue() != 0;
    }

    public Instant borrow(String feature, int hours) throws LicensingException {
        return borrow(feature, hours, new CheckoutOptions());
    }

    /** Takes seats along for use without the server, and says until when. */
    public Instant borrow(String feature, int hours, CheckoutOptions options) throws LicensingException {
        Objects.requireNonNull(options, "options");
        LongByReference until = new LongByReference();
        Calls.positive("The hours", hours);
        Calls.runWaiting(cancel ->
            Sw.LIBRARY.sw_borrow(openHandle(), Calls.text(feature), hours, options.toNative(cancel), until));
        return Instant.ofEpochSecond(until.getValue());
    }

    public void returnBorrowed(String feature) throws LicensingException {
        Calls.check(Sw.LIBRARY.sw_return(openHandle(), Calls.text(feature)));
    }

    /** Accepts a clock that was set back, and says how many more times that is allowed. */
    public int resetClockCheck() throws LicensingException {
        IntByReference left = new IntByReference();
        Calls.check(Sw.LIBRARY.sw_reset_clock_check(openHandle(), left));
        return left.getValue();
    }

    /** Gives back all its seats. No further event is delivered, and a listener that is running is not waited for. */
    @Override
    public void close() {
        Sw.LIBRARY.sw_client_free(handle);
        OPEN.remove(this);
        seats.values().forEach(Seat::close);
    }

    private Pointer openHandle() {
        if (!OPEN.containsKey(this)) {
            throw new IllegalStateException("The client is closed.");
        }
        return handle;
    }

    /** An event may name a seat before its checkout has returned. */
    private Seat seatOf(Pointer seat) {
        return seats.computeIfAbsent(seat, key -> new Seat(key, () -> seats.remove(key)));
    }
}
