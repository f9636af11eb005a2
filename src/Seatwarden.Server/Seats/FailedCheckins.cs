using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Seats;

/// <summary>Remembers check-ins that could not be committed and retries them, so that a full disk leaks no seat.</summary>
/// <param name="loop">The loop whose thread alone may call this class.</param>
/// <param name="time">Gives the time of each check-in, at which the billing of its seat ends.</param>
internal sealed class FailedCheckins(LedgerLoop loop, TimeProvider time)
{
    private readonly List<Request.Checkin> _pending = [];

    /// <summary>
    /// The storage error that kept the last sweep from freeing seats, of check-ins or of ended sessions; or null.
    /// </summary>
    public LicenseError? Obstacle { get; set; }

    /// <summary>Remembers a check-in, unless the ledger has already carried it out.</summary>
    public void Add(Request.Checkin checkin)
    {
        if (IsOutstanding(checkin) && !_pending.Contains(checkin))
        {
            _pending.Add(checkin);
            if (checkin.Remaining == 0 && loop.Ledger.State.Find(checkin.Id) is { Kind: EntryKind.Seat })
            {
                loop.UsageCorrections?.NoteCheckedIn(checkin.Id, time.GetLocalNow());
            }
        }
    }

    public void Retry(Turn turn) => _pending.ForEach(checkin => turn.Decide(checkin));

    public void ForgetCommitted() => _pending.RemoveAll(checkin => !IsOutstanding(checkin));

    public void Clear() => _pending.Clear();

    private bool IsOutstanding(Request.Checkin checkin) => loop.Ledger.State.Find(checkin.Id)?.Count > checkin.Remaining;
}
