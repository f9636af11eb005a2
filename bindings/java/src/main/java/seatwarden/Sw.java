package seatwarden;

import com.sun.jna.Callback;
import com.sun.jna.IntegerType;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import com.sun.jna.Structure;
import com.sun.jna.ptr.IntByReference;
import com.sun.jna.ptr.LongByReference;
import com.sun.jna.ptr.PointerByReference;

/** seatwarden.h, declaration for declaration. */
interface Sw extends Library {
    Sw LIBRARY = Loader.load();

    String sw_last_error();

    int sw_last_reason();

    void sw_free(Pointer text);

    int sw_client_new(ClientStruct options, PointerByReference client);

    void sw_client_free(Pointer client);

    int sw_checkout(Pointer client, String feature, CheckoutStruct options, PointerByReference seat);

    int sw_checkout_all(Pointer client, RequestStruct[] features, int featureCount, CheckoutStruct options, Pointer[] seats);

    int sw_checkin(Pointer seat, int count);

    int sw_seat_set_idle(Pointer seat, int isIdle);

    void sw_seat_free(Pointer seat);

    int sw_seat_get_info(Pointer seat, SeatInfo info);

    int sw_seat_place(Pointer seat, PointerByReference place);

    int sw_seat_feature(Pointer seat, int index, PointerByReference feature);

    int sw_feature_term(Pointer feature, String name, PointerByReference value);

    int sw_explain(Pointer client, String feature, CheckoutStruct options, Report report, Pointer context);

    int sw_list_features(Pointer client, Pointer cancel, OnFeature report, Pointer context);

    int sw_list_hostids(Pointer client, PointerByReference hostIds);

    int sw_borrow(Pointer client, String feature, int hours, CheckoutStruct options, LongByReference until);

    int sw_return(Pointer client, String feature);

    int sw_reset_clock_check(Pointer client, IntByReference resetsLeft);

    int sw_client_activate(Pointer client, String key, Pointer cancel);

    int sw_client_deactivate(Pointer client, String feature, Pointer cancel);

    int sw_client_refresh(Pointer client, Pointer cancel, IntByReference hasChanged);

    int sw_client_license(Pointer client, String feature, String version, Pointer cancel, PointerByReference license);

    void sw_license_free(Pointer license);

    int sw_activate(ActivationStruct activation, PointerByReference license);

    int sw_deactivate(ActivationStruct activation);

    int sw_refresh(ActivationStruct activation, String license, PointerByReference present);

    int sw_refresh_file(ActivationStruct activation, String path, IntByReference hasChanged);

    Pointer sw_cancel_new();

    void sw_cancel_request(Pointer cancel);

    void sw_cancel_free(Pointer cancel);

    interface OnEvent extends Callback {
        void invoke(Pointer context, Pointer seat, int kind, int isHeld, Pointer message);
    }

    interface Veto extends Callback {
        Pointer invoke(Pointer context, Pointer feature);
    }

    interface ReadDongles extends Callback {
        Pointer invoke(Pointer context);
    }

    interface OnQueued extends Callback {
        void invoke(Pointer context, int position);
    }

    interface OnLog extends Callback {
        void invoke(Pointer context, Pointer line);
    }

    interface OnFeature extends Callback {
        void invoke(Pointer context, Pointer feature);
    }

    interface Report extends Callback {
        void invoke(Pointer context, int source, Pointer place, int code, Pointer message);
    }

    final class Size extends IntegerType {
        private static final long serialVersionUID = 1;

        public Size() {
            super(Native.SIZE_T_SIZE, 0, true);
        }
    }

    @Structure.FieldOrder("size")
    abstract class Sized extends Structure {
        public Size size = new Size();

        Sized() {
            setStringEncoding("UTF-8");
        }

        @Override
        public void write() {
            size.setValue(size());
            super.write();
        }
    }

    @Structure.FieldOrder({"feature", "days", "uses", "allowVirtualMachine", "allowRemoteDesktop", "skipClockCheck"})
    final class TrialStruct extends Structure implements Structure.ByReference {
        public String feature;
        public int days;
        public int uses;
        public boolean allowVirtualMachine;
        public boolean allowRemoteDesktop;
        public boolean skipClockCheck;
    }

    @Structure.FieldOrder({
        "vendorKey", "licensePath", "embeddedLicense", "project", "storeDirectory", "blacklist", "customHostIds", "trials",
        "trialCount", "discover", "allowBorrow", "connectionTimeoutMs", "context", "onEvent", "veto", "readDongles", "onLog",
        "activationUrl", "proxyUrl", "proxyUser", "proxyPassword", "ignoreEnvironment"})
    final class ClientStruct extends Sized {
        public String vendorKey;
        public String licensePath;
        public String embeddedLicense;
        public String project;
        public String storeDirectory;
        public String blacklist;
        public String customHostIds;
        public TrialStruct trials;
        public int trialCount;
        public boolean discover;
        public boolean allowBorrow;
        public int connectionTimeoutMs;
        public Pointer context;
        public OnEvent onEvent;
        public Veto veto;
        public ReadDongles readDongles;
        public OnLog onLog;
        public String activationUrl;
        public String proxyUrl;
        public String proxyUser;
        public String proxyPassword;
        public boolean ignoreEnvironment;
    }

    @Structure.FieldOrder({"version", "shareCustom", "count", "queue", "queueTimeoutMs", "cancel", "context", "onQueued"})
    final class CheckoutStruct extends Sized {
        public String version;
        public String shareCustom;
        public int count;
        public int queue;
        public long queueTimeoutMs;
        public Pointer cancel;
        public Pointer context;
        public OnQueued onQueued;
    }

    @Structure.FieldOrder({"feature", "count", "version"})
    final class RequestStruct extends Structure {
        public String feature;
        public int count;
        public String version;

        public RequestStruct() {
            setStringEncoding("UTF-8");
        }
    }

    @Structure.FieldOrder({"expiresAt", "source", "count", "isHeld", "trialUsesLeft", "featureCount", "isAboveSoftLimit"})
    final class SeatInfo extends Sized {
        public long expiresAt;
        public int source;
        public int count;
        public boolean isHeld;
        public int trialUsesLeft;
        public int featureCount;
        public boolean isAboveSoftLimit;
    }

    @Structure.FieldOrder({
        "url", "orderId", "hostIds", "vendorKey", "proxyUrl", "proxyUser", "proxyPassword", "cancel", "allowPlainHttp",
        "timeoutMs"})
    final class ActivationStruct extends Sized {
        public String url;
        public String orderId;
        public String hostIds;
        public String vendorKey;
        public String proxyUrl;
        public String proxyUser;
        public String proxyPassword;
        public Pointer cancel;
        public boolean allowPlainHttp;
        public int timeoutMs;
    }

    @Structure.FieldOrder({
        "kind", "state", "reason", "source", "seats", "seatsInUse", "trialUsesLeft", "message", "licensee", "paidUntil",
        "validUntil", "place", "feature"})
    final class LicenseStruct extends Structure {
        public int kind;
        public int state;
        public int reason;
        public int source;
        public int seats;
        public int seatsInUse;
        public int trialUsesLeft;
        public Pointer message;
        public Pointer licensee;
        public Pointer paidUntil;
        public Pointer validUntil;
        public Pointer place;
        public Pointer feature;

        public LicenseStruct(Pointer license) {
            super(license);
            read();
        }
    }
}
