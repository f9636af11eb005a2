package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.IntByReference;
import com.sun.jna.ptr.PointerByReference;
import java.nio.file.Path;
import java.time.Duration;

/**
 * A request to a vendor's License Distribution Service, for a program that stores licenses itself. An application uses
 * {@link LicenseClient#activate}. An interrupt ends a call, with the code CANCELLED.
 */
public final class Activation {
    private final String url;
    private final String orderId;
    private String hostIds;
    private String vendorKey;
    private String proxyUrl;
    private String proxyUser;
    private String proxyPassword;
    private boolean allowPlainHttp;
    private int timeoutMs;

    /** For a refresh, which needs no order, and finds the service's address in the license. */
    public Activation() {
        this(null, null);
    }

    public Activation(String url, String orderId) {
        this.url = Calls.text(url);
        this.orderId = Calls.text(orderId);
    }

    /** Such as "ETHERNET=...,HOSTNAME=...". The default is this machine. */
    public Activation hostIds(String ids) {
        hostIds = Calls.text(ids);
        return this;
    }

    /** The license must be signed with it. */
    public Activation vendorKey(String text) {
        vendorKey = Calls.text(text);
        return this;
    }

    /** The default follows the system. The user and the password may be null. */
    public Activation proxy(String address, String user, String password) {
        proxyUrl = Calls.text(address);
        proxyUser = Calls.text(user);
        proxyPassword = Calls.text(password);
        return this;
    }

    /** Allows an http:// URL of another machine. */
    public Activation allowPlainHttp() {
        allowPlainHttp = true;
        return this;
    }

    public Activation timeout(Duration timeout) {
        timeoutMs = Calls.milliseconds(timeout);
        return this;
    }

    /** Gets the text of the order's license. */
    public String activate() throws LicensingException {
        PointerByReference license = new PointerByReference();
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_activate(toNative(cancel), license));
        return Calls.take(license);
    }

    /** Frees the activation, so that the order can be used on another machine. */
    public void deactivate() throws LicensingException {
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_deactivate(toNative(cancel)));
    }

    /** Gets the present text of an activated license. */
    public String refresh(String license) throws LicensingException {
        PointerByReference present = new PointerByReference();
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_refresh(toNative(cancel), Calls.text(license), present));
        return Calls.take(present);
    }

    /** Refreshes the license in a file, and says whether it has changed. */
    public boolean refreshFile(Path file) throws LicensingException {
        IntByReference hasChanged = new IntByReference();
        Calls.runWaiting(cancel -> Sw.LIBRARY.sw_refresh_file(toNative(cancel), file.toString(), hasChanged));
        return hasChanged.getValue() != 0;
    }

    private Sw.ActivationStruct toNative(Pointer cancel) {
        Sw.ActivationStruct request = new Sw.ActivationStruct();
        request.url = url;
        request.orderId = orderId;
        request.hostIds = hostIds;
        request.vendorKey = vendorKey;
        request.proxyUrl = proxyUrl;
        request.proxyUser = proxyUser;
        request.proxyPassword = proxyPassword;
        request.cancel = cancel;
        request.allowPlainHttp = allowPlainHttp;
        request.timeoutMs = timeoutMs;
        return request;
    }
}
