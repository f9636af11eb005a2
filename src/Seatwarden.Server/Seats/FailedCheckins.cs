using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Seats;

/// <summary>Check-ins that could not be committed. They are tried again, so that a full disk leaks no seat.</summary>
/// <param name="loop">Whose thread alone calls this.</param>
/// <param name="time">For the bill, which counts a seat only until its check-in came.</param>
internal sealed class FailedCheckins(LedgerLoop loop, TimeProvider time)
{
    private readonly List<Request.Checkin> _owed = [];

    /// <summary>Why the last try to free seats failed, if it did. It also covers the sessions that have ended.</summary>
    public LicenseError? Obstacle { get; set; }

    /// <summary>One that the ledger has carried out is ignored.</summary>
    public void Add(Request.Checkin checkin)
    {
        if (IsOutstanding(checkin) && !_owed.Contains(checkin))
        {
            _owed.Add(checkin);
            if (checkin.Remaining == 0 && loop.Ledger.State.Find(checkin.Id) is { Kind: EntryKind.Seat })
            {
                loop.UsageCorrections?.NoteCheckedIn(checkin.Id, time.GetLocalNow());
            }
        }
    }

    public void Retry(Turn turn) => _owed.ForEach(checkin => turn.Decide(checkin));

    public void ForgetCommitted() => _owed.RemoveAll(checkin => !IsOutstanding(checkin));

    public void Clear() => _owed.Clear();

    private bool IsOutstanding(Request.Checkin checkin) => loop.Ledger.State.Find(checkin.Id)?.Count > checkin.Remaining;
}
