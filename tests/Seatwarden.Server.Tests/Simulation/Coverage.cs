namespace Seatwarden.Server.Tests;

/// <summary>The cases that the simulation is there for. A test fails if its runs hardly ever get to one of these.</summary>
internal enum Reached
{
    Grant,
    AllSeatsOut,
    Loss,
    Restoration,
    Yield,
    Borrow,
    Return,
    ForgottenTicketShown,
    ReturnedTicketVoided,
    JournalCutShort,
    RestoreOverState,
    CopyBesideUsageFile,
    RestoreWithoutEvidence,
    CopyWithoutEvidence,
    StateMissing,
    StateAndMarkerGone,
    WaitEndedByAdministrator,
    RecoveryOnFullDisk,
    CrashDuringRecovery,
    Retake,
    RetakeOnFullDisk,
    BundleGranted,
    BundleGrantedFromQueue,
    BundleGrantedByLaterServer,
    BundleRefused,
    BundleAbandoned,
    ReservationGrantedFromQueue,
    ReservationGrantedByLaterServer,
    ReservationAbandoned,
}

/// <summary>How often a run has reached each case.</summary>
internal sealed class Coverage
{
    private readonly long[] _counts = new long[Enum.GetValues<Reached>().Length];

    public long this[Reached what] => _counts[(int)what];

    public void Add(Reached what, bool isSo = true) => _counts[(int)what] += isSo ? 1 : 0;

    public override string ToString() => string.Join(' ', _counts);
}
