using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Recovery;
using Seatwarden.Store.Journal;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>One round of <see cref="LedgerLoop"/>: the decisions that are committed or rolled back together.</summary>
internal sealed class Turn(
    SeatLedger ledger,
    ClockReading clock,
    SeatRecovery recovery,
    WallClockWatch wallClock,
    IReadOnlySet<EntryId> neverHeld)
{
    private Action? _undo;

    public SeatLedger Ledger => ledger;

    public ClockReading Clock => clock;

    public SeatRecovery Recovery => recovery;

    public DateTimeOffset Now => clock.Wall;

    /// <summary>The accounts and rules. A job may replace them, and they are then committed with the turn.</summary>
    public required SiteSettings Settings { get; set; }

    /// <summary>Records for the usage database, beyond those that the ledger's changes give.</summary>
    public List<UsageRecord> Usage { get; } = [];

    /// <summary>What clients have reported of their use under GRACE, for the usage database.</summary>
    public List<(Entry Seats, Correction When)> GraceUses { get; } = [];

    /// <summary>
    /// Whether pending refusal records alone justify a commit. Only a few turns a second set this, or a flood of refusals would
    /// cause a flood of disk syncs.
    /// </summary>
    public bool MayWriteRefusals { get; set; }

    public Outcome Decide(Request request) => ledger.Decide(request, Now, neverHeld);

    public void ApplyRecovery() => recovery.Apply(ledger, Now, freezesBorrows: wallClock.MayBeWrong(clock));

    /// <summary>Carries out -endwait: frees the seats that are held back for lost holders, and trusts the wall clock.</summary>
    public void EndWaits()
    {
        recovery.End();
        OnRollback(wallClock.Trust(ledger, clock));
        ApplyRecovery();
        Decide(new Request.Tick());
    }

    /// <summary>Registers how to undo a change that a job has made outside the ledger, in case the turn is rolled back.</summary>
    public void OnRollback(Action undo) => _undo += undo;

    public void Rollback()
    {
        ledger.Rollback();
        _undo?.Invoke();
    }
}
