package seatwarden;

/** Lets a feature run without a license, until the first of its days and uses runs out. */
public final class Trial {
    private final String feature;
    private int days;
    private int uses;
    private boolean allowVirtualMachine;
    private boolean allowRemoteDesktop;
    private boolean skipClockCheck;

    public Trial(String feature) {
        this.feature = Calls.text(feature);
    }

    public Trial days(int days) {
        this.days = Calls.positive("The days", days);
        return this;
    }

    public Trial uses(int uses) {
        this.uses = Calls.positive("The uses", uses);
        return this;
    }

    public Trial allowVirtualMachine() {
        allowVirtualMachine = true;
        return this;
    }

    public Trial allowRemoteDesktop() {
        allowRemoteDesktop = true;
        return this;
    }

    public Trial skipClockCheck() {
        skipClockCheck = true;
        return this;
    }

    void copyTo(Sw.TrialStruct trial) {
        trial.feature = feature;
        trial.days = days;
        trial.uses = uses;
        trial.allowVirtualMachine = allowVirtualMachine;
        trial.allowRemoteDesktop = allowRemoteDesktop;
        trial.skipClockCheck = skipClockCheck;
    }
}
