package seatwarden;

import java.util.List;
import java.util.Objects;

/** One of several features that are checked out together. */
public final class FeatureRequest {
    private final String feature;
    private final int count;
    private String version;

    public FeatureRequest(String feature) {
        this(feature, 1);
    }

    public FeatureRequest(String feature, int count) {
        this.feature = Calls.text(Objects.requireNonNull(feature, "feature"));
        this.count = Calls.positive("The count", count);
    }

    /** As "major.minor". The default is that of the CheckoutOptions. */
    public FeatureRequest version(String version) {
        this.version = Calls.text(version);
        return this;
    }

    /** JNA cannot make an empty array, so an empty list gets one blank element. */
    static Sw.RequestStruct[] toNative(List<FeatureRequest> requests) {
        Sw.RequestStruct[] structs = (Sw.RequestStruct[]) new Sw.RequestStruct().toArray(Math.max(1, requests.size()));
        for (int index = 0; index < requests.size(); index++) {
            FeatureRequest request = requests.get(index);
            structs[index].feature = request.feature;
            structs[index].count = request.count;
            structs[index].version = request.version;
        }
        return structs;
    }
}
