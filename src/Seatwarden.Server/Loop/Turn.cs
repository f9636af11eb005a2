using Seatwarden.Ledger;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing.Time;
using Seatwarden.Server.Recovery;
using Seatwarden.Usage.Records;

namespace Seatwarden.Server.Loop;

/// <summary>One round of the loop: the decisions that stand or fall with one commit.</summary>
internal sealed class Turn(SeatLedger ledger, ClockReading clock, SeatRecovery recovery, WallClockWatch calendar)
{
    private Action? _undo;

    public SeatLedger Ledger => ledger;

    public ClockReading Clock => clock;

    public SeatRecovery Recovery => recovery;

    public DateTimeOffset Now => clock.Wall;

    /// <summary>Records for the usage database, beyond those that the ledger's changes give.</summary>
    public List<UsageRecord> Usage { get; } = [];

    /// <summary>What clients have reported of their use under GRACE, for the usage database.</summary>
    public List<(Entry Seats, Correction When)> GraceUses { get; } = [];

    /// <summary>Only a few turns a second do so for nothing else, or a storm of refusals would be one of syncs.</summary>
    public bool MayWriteRefusals { get; set; }

    public Outcome Decide(Request request) => ledger.Decide(request, Now);

    public void ApplyRecovery() => recovery.Apply(ledger, Now, freezesBorrows: calendar.MayBeWrong(clock));

    /// <summary>On the administrator's word, lets go of all that is kept for lost holders or against a wrong clock.</summary>
    public void EndWaits()
    {
        recovery.End();
        OnRollback(calendar.Trust(ledger, clock));
        ApplyRecovery();
        Decide(new Request.Tick());
    }

    /// <summary>For what a job changes outside the ledger.</summary>
    public void OnRollback(Action undo) => _undo += undo;

    public void Rollback()
    {
        ledger.Rollback();
        _undo?.Invoke();
    }
}
