using Seatwarden.Client.Leases;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Network;

/// <summary>When to dial again after a failure. It has jitter, so that a restarted server is not met by everyone at once.</summary>
internal sealed class Backoff(TimeProvider time, Lease lease)
{
    private int _failures;
    private long _nextDial;

    /// <summary>Why the latest dial failed, until the server is heard from again.</summary>
    public LicenseError? Error { get; private set; }

    /// <summary>Zero or less once a dial is due.</summary>
    public TimeSpan Wait => Error is null ? TimeSpan.Zero : time.GetElapsedTime(time.GetTimestamp(), _nextDial);

    public void NoteFailure(LicenseError error)
    {
        var longest = lease.IsInDoubt ? 0.05 : Math.Min(0.1 * Math.Pow(2, Math.Min(++_failures, 10)), Math.Min(lease.Timeout.TotalSeconds / 10, 3));
        (Error, _nextDial) = (error, time.GetTimestamp() + (long)(longest * Random.Shared.NextDouble() * time.TimestampFrequency));
    }

    public void NoteSuccess() => (Error, _failures) = (null, 0);
}
