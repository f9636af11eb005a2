package seatwarden;

import com.sun.jna.Pointer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** How a client looks for licenses. Its callbacks come on the library's threads. */
public final class ClientOptions {
    private final String vendorKey;
    private final List<Trial> trials = new ArrayList<>();
    private String licensePath;
    private String embeddedLicense;
    private String project;
    private String storeDirectory;
    private String blacklist;
    private String customHostIds;
    private boolean discover;
    private boolean allowBorrow;
    private int connectionTimeoutMs;
    private Consumer<SeatEvent> listener;
    private Function<Feature, String> veto;
    private Supplier<? extends Collection<String>> dongleReader;
    private Consumer<String> log;
    private String activationUrl;
    private String proxyUrl;
    private String proxyUser;
    private String proxyPassword;
    private boolean ignoreEnvironment;

    /** Takes the text of the vendor's .pub file. */
    public ClientOptions(String vendorKey) {
        this.vendorKey = Calls.text(vendorKey);
    }

    /** Is searched before the environment's. */
    public ClientOptions licensePath(String path) {
        licensePath = Calls.text(path);
        return this;
    }

    public ClientOptions embeddedLicense(String text) {
        embeddedLicense = Calls.text(text);
        return this;
    }

    public ClientOptions project(String name) {
        project = Calls.text(name);
        return this;
    }

    public ClientOptions storeDirectory(Path directory) {
        storeDirectory = directory.toString();
        return this;
    }

    /** The UNIQUEIDs of revoked licenses. */
    public ClientOptions blacklist(String... uniqueIds) {
        blacklist = listOf(uniqueIds);
        return this;
    }

    public ClientOptions customHostIds(String... ids) {
        customHostIds = listOf(ids);
        return this;
    }

    /** Adds one. */
    public ClientOptions trial(Trial trial) {
        trials.add(trial);
        return this;
    }

    public ClientOptions discover() {
        discover = true;
        return this;
    }

    public ClientOptions allowBorrow() {
        allowBorrow = true;
        return this;
    }

    public ClientOptions connectionTimeout(Duration timeout) {
        connectionTimeoutMs = Calls.milliseconds(timeout);
        return this;
    }

    /** Hears, in order, of seats that are lost and restored. */
    public ClientOptions onEvent(Consumer<SeatEvent> listener) {
        this.listener = listener;
        return this;
    }

    /** Gives a reason to refuse a license, or null. */
    public ClientOptions veto(Function<Feature, String> veto) {
        this.veto = veto;
        return this;
    }

    /** Gives the ids of the dongles that are attached. */
    public ClientOptions dongleReader(Supplier<? extends Collection<String>> reader) {
        dongleReader = reader;
        return this;
    }

    /** Gets a line for each checkout, refusal, event and renewal. */
    public ClientOptions log(Consumer<String> log) {
        this.log = log;
        return this;
    }

    /** The vendor's service, for {@link LicenseClient#activate}. */
    public ClientOptions activationUrl(String url) {
        activationUrl = Calls.text(url);
        return this;
    }

    /** For activations and refreshes. The default follows the system. The user and the password may be null. */
    public ClientOptions proxy(String address, String user, String password) {
        proxyUrl = Calls.text(address);
        proxyUser = Calls.text(user);
        proxyPassword = Calls.text(password);
        return this;
    }

    /** Reads no LMX_ or VENDOR_ variable. */
    public ClientOptions ignoreEnvironment() {
        ignoreEnvironment = true;
        return this;
    }

    Sw.ClientStruct toNative(Function<Pointer, Seat> seatOf) {
        Sw.ClientStruct options = new Sw.ClientStruct();
        options.vendorKey = vendorKey;
        options.licensePath = licensePath;
        options.embeddedLicense = embeddedLicense;
        options.project = project;
        options.storeDirectory = storeDirectory;
        options.blacklist = blacklist;
        options.customHostIds = customHostIds;
        options.trials = trials.isEmpty() ? null : nativeTrials();
        options.trialCount = trials.size();
        options.discover = discover;
        options.allowBorrow = allowBorrow;
        options.connectionTimeoutMs = connectionTimeoutMs;
        options.activationUrl = activationUrl;
        options.proxyUrl = proxyUrl;
        options.proxyUser = proxyUser;
        options.proxyPassword = proxyPassword;
        options.ignoreEnvironment = ignoreEnvironment;
        Events events = new Events();
        options.onEvent = listener == null ? null : events.forSeats(listener, seatOf);
        options.onLog = log == null ? null : events.forLog(log);
        options.veto = veto == null ? null : Callbacks.forVeto(veto);
        options.readDongles = dongleReader == null ? null : Callbacks.forDongles(dongleReader);
        return options;
    }

    private static String listOf(String[] values) {
        return values.length == 0 ? null : Calls.text(String.join(",", values));
    }

    /** The first of an array. */
    private Sw.TrialStruct nativeTrials() {
        Sw.TrialStruct[] array = (Sw.TrialStruct[]) new Sw.TrialStruct().toArray(trials.size());
        for (int index = 0; index < array.length; index++) {
            trials.get(index).copyTo(array[index]);
        }
        return array[0];
    }
}
