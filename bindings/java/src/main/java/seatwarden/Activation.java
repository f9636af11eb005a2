package seatwarden;

import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;

/** An order at a vendor's License Distribution Service. An interrupt ends a call, with the code CANCELLED. */
public final class Activation {
    private final String url;
    private final String orderId;
    private String hostIds;
    private String vendorKey;
    private String proxyUrl;
    private String proxyUser;
    private String proxyPassword;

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
        return request;
    }
}
